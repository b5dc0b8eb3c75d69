/* Invalid values are not looked for. They turn into NaN, and the outcome is then declined. */
#include "batch_lanes.h"

#include "simd.h"

/* Effects that differ by less than this share may be identical, which fit_run() decides. */
static const double CLEAR_SPREAD = 1e-10;

batch_lanes batch_lanes_new(const batch_input *input, nct_law_cache *laws, allocator take) {
  lane_study *studies = take((size_t)input->shape.k, sizeof(lane_study));
  for (int i = 0; i < input->shape.k; i++) {
    QUAD_STORE(studies[i].n1, QUAD_OF(NAN));
  }
  return (batch_lanes){.input = input, .laws = laws, .studies = studies};
}

static void set_sizes(const batch_lanes *lanes, lane_study *four, int lane, double n1, double n2) {
  static const nct_panel blank = {{0}, {0}};
  static const nct_table untabulated = {.panels = &blank};
  const bool valid = batch_valid_sizes(n1, n2);
  t_design design = batch_design(lanes->laws, valid ? n1 : 2, valid ? n2 : 2);
  design.unit = valid ? design.unit : NAN;
  const nct_table *table = design.law.table != NULL ? design.law.table : &untabulated;
  four->n1[lane] = n1;
  four->n2[lane] = n2;
  four->to_d[lane] = batch_to_d(lanes->input->form, &design);
  four->unit[lane] = design.unit;
  four->correction[lane] = design.law.correction;
  four->growth[lane] = design.growth;
  four->df[lane] = design.law.df;
  four->per_width[lane] = table->per_width;
  four->first_place[lane] = table->first_place;
  four->reach[lane] = table->reach;
  four->panels[lane] = table->panels;
  four->laws[lane] = design.law;
}

/* A study's values as in `study`, which are NaN where it is absent. */
typedef struct {
  quad_mask present;
  quad d, unit, y, v;
} quad_study;

SIMD_INLINE void gather(quad *values, const batch_matrix *matrix, const int *outcomes, int column) {
  *values =
      (quad){batch_entry(matrix, outcomes[0], column), batch_entry(matrix, outcomes[1], column),
             batch_entry(matrix, outcomes[2], column), batch_entry(matrix, outcomes[3], column)};
}

SIMD_INLINE void read_study(quad_study *row, const batch_lanes *lanes, const int *outcomes, int i) {
  const batch_input *input = lanes->input;
  lane_study *four = &lanes->studies[i];
  quad effect;
  quad first;
  quad second;
  gather(&effect, &input->effect, outcomes, i);
  gather(&first, &input->first, outcomes, i);
  gather(&second, &input->second, outcomes, i);
  row->present = (quad_mask)(effect <= INFINITY) & (quad_mask)(first <= INFINITY) &
                 (quad_mask)(second <= INFINITY);
  effect = QUAD_IF(row->present, effect, QUAD_OF(NAN));
  if (input->form == FORM_YI) {
    row->d = row->y = effect;
    row->unit = row->v = first + 0 * (first + effect);
    return;
  }
  const quad_mask same =
      (quad_mask)(first == QUAD(four->n1)) & (quad_mask)(second == QUAD(four->n2));
  for (int lane = 0; lane < LANES && !quad_all(&same); lane++) {
    if (same[lane] == 0) {
      set_sizes(lanes, four, lane, first[lane], second[lane]);
    }
  }
  row->d = effect * QUAD(four->to_d);
  row->y = row->d * QUAD(four->correction);
  row->unit = QUAD(four->unit) + 0 * effect;
  row->v = row->unit + QUAD(four->growth) * row->y * row->y;
}

typedef struct {
  quad low, high;
} quad_span;

/* NaN is passed over. */
SIMD_INLINE void widen(quad_span *span, const quad *low, const quad *high) {
  span->low = QUAD_IF(*low < span->low, *low, span->low);
  span->high = QUAD_IF(*high > span->high, *high, span->high);
}

/* Whether the ends differ by clearly more than rounding. */
SIMD_INLINE void require_spread(quad *start, const quad_span *span) {
  const quad width = span->high - span->low;
  *start = QUAD_IF(width * width > CLEAR_SPREAD * CLEAR_SPREAD * span->high * span->high, *start,
                   QUAD_OF(NAN));
}

SIMD_DISPATCH static void read_outcomes(batch_lanes *lanes, const int *outcomes) {
  const bool normal = lanes->input->family->quadratic;
  quad_span variances = {QUAD_OF(INFINITY), QUAD_OF(-INFINITY)};
  quad_span d = variances;
  quad_span y = variances;
  quad count = {0};
  quad total = {0};
  quad precision = {0};
  for (int i = 0; i < lanes->input->shape.k; i++) {
    lane_study *four = &lanes->studies[i];
    quad_study row;
    read_study(&row, lanes, outcomes, i);
    const quad weight = QUAD_IF(row.present, QUAD_OF(1), QUAD_OF(0));
    const quad variance = normal ? row.v : row.unit;
    const quad widest = normal ? row.v : row.unit + row.d * row.d / QUAD(four->df);
    const quad w = QUAD_IF(row.present, 1 / row.v, QUAD_OF(0));
    QUAD_STORE(four->weight, weight);
    QUAD_STORE(four->effect, QUAD_IF(row.present, normal ? row.y : row.d, QUAD_OF(0)));
    QUAD_STORE(four->variance, QUAD_IF(row.present, variance, QUAD_OF(1)));
    widen(&variances, &variance, &widest);
    widen(&d, &row.d, &row.d);
    widen(&y, &row.y, &row.y);
    count += weight;
    total += QUAD_IF(row.present, w * row.y, QUAD_OF(0));
    precision += w;
  }
  quad start = QUAD_IF(variances.low > 0, total / precision, QUAD_OF(NAN));
  require_spread(&start, &d);
  require_spread(&start, &y);
  QUAD_STORE(lanes->start, start);
  QUAD_STORE(lanes->count, count);
  QUAD_STORE(lanes->least, variances.low);
  QUAD_STORE(lanes->most, variances.high);
}

void batch_lanes_read(batch_lanes *lanes, int first, int count) {
  int outcomes[LANES];
  for (int lane = 0; lane < LANES; lane++) {
    outcomes[lane] = first + (lane < count ? lane : count - 1);
  }
  read_outcomes(lanes, outcomes);
}
