# The test that the curve is a straight line, as a row of joint_tests(). NULL if it can be nothing
# else, or can never be one, or depends on moderators.
nonlinearity_test <- function(fit) {
  x <- fit$moderators$x
  dose <- doses_of(fit)
  line <- (dose - dose[fit$response$reference])[fit$used]
  if (ncol(x) < 2L || any(is_aliased(fit)) || !all(curve_columns(fit))) {
    return(NULL)
  }
  straight <- qr.coef(qr(x), line)
  if (!isTRUE(max(abs(x %*% straight - line)) < 1e-7 * max(abs(line)))) {
    return(NULL)
  }
  others <- t(qr.Q(qr(straight), complete = TRUE)[, -1L, drop = FALSE])
  joint_tests(with_coefficients_as(fit, others), list(seq_len(nrow(others))))
}

# The fit with these `contrasts` of its coefficients in their place, for its own kind of test.
with_coefficients_as <- function(fit, contrasts) {
  moved <- function(inference) {
    inference$vcov <- contrasts %*% tcrossprod(inference$vcov, contrasts)
    if (!is.null(inference$rival_inference)) {
      inference$rival_inference <- moved(inference$rival_inference)
    }
    inference
  }
  fit$coefficients <- drop(contrasts %*% fit$coefficients)
  fit$design$transform <- contrasts %*% fit$design$transform
  fit$inference <- moved(fit$inference)
  fit
}
