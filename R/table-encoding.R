# From the bytes of a text file to UTF-8.

byte_order_marks <- list(
  "UTF-8" = c(0xef, 0xbb, 0xbf), "UTF-32LE" = c(0xff, 0xfe, 0, 0),
  "UTF-32BE" = c(0, 0, 0xfe, 0xff), "UTF-16LE" = c(0xff, 0xfe), "UTF-16BE" = c(0xfe, 0xff)
)

sheet_decode <- function(bytes, encoding) {
  # UTF-16 without a mark shows in the zero byte beside each digit and separator.
  zero <- which(utils::head(bytes, 4000L) == 0)
  is_wide <- length(zero) > min(length(bytes), 4000L) / 8
  wide <- if (is_wide) if (mean(zero %% 2L) < 0.5) "UTF-16LE" else "UTF-16BE"
  encoding <- Find(nzchar, c(sheet_signature(bytes, byte_order_marks), encoding, wide))
  if (!any(grepl("^(UTF-?(16|32)|UCS)", encoding, ignore.case = TRUE))) {
    bytes <- sheet_mark_controls(bytes)
  }
  text <- sheet_convert(bytes, c(encoding, "UTF-8")[1L])
  if (is.na(text) && is.null(encoding)) {
    return(sheet_decode_code_page(bytes))
  }
  if (is.na(text)) {
    abort(
      "bad_encoding", "The file in `path` is not valid ", encoding, " text. Give the right ",
      "`encoding`, or save the file again as UTF-8."
    )
  }
  sheet_plain_lines(text)
}

# A ninth of random bytes are control codes. A few in a text are slips, and travel on as one code
# that R's strings and scan() let through, for sheet_clean_cells() to point out.
sheet_mark_controls <- function(bytes) {
  bytes <- bytes[seq_len(max(0L, which(bytes != 0)))]
  control <- bytes < 0x09 | bytes > 0x0d & bytes < 0x1a
  if (sum(control) > max(2, length(bytes) / 20)) sheet_abort_not_text()
  replace(bytes, control, as.raw(2L))
}

# NA when the bytes are not text in that encoding.
sheet_convert <- function(bytes, encoding) {
  # iconv() raises an error on a zero byte, which no text holds.
  text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(error) NA_character_)
  if (validUTF8(text)) text else NA_character_
}

# Drops byte-order marks and the DOS end-of-file mark, and ends every line with a line feed.
sheet_plain_lines <- function(text) {
  text <- gsub("\\xef\\xbb\\xbf|\\x1a\\s*$", "", text, perl = TRUE, useBytes = TRUE)
  text <- gsub("\r*\n|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  text <- gsub("\001", "\002", text, fixed = TRUE, useBytes = TRUE)
  not_table <- "^\\s*(%PDF|<\\?xml|<!doctype|<html|<table)"
  if (grepl(not_table, text, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)) {
    sheet_abort_not_text()
  }
  Encoding(text) <- "UTF-8"
  if (endsWith(text, "\n")) text else paste0(text, "\n")
}

sheet_abort_not_text <- function() {
  abort(
    "bad_file", "The file in `path` is not delimited text, an Excel workbook, or an SPSS or ",
    "Stata data file: it holds markup or binary data. Save the table as CSV."
  )
}

# ICU's names for what it detects, and the Windows code pages that spreadsheets save them in. ICU
# does not know the Macintosh's.
sheet_code_pages <- c(
  "ISO-8859-1" = "CP1252", "windows-1252" = "CP1252", "ISO-8859-2" = "CP1250",
  "windows-1250" = "CP1250", "ISO-8859-9" = "CP1254", "windows-1254" = "CP1254",
  macintosh = "MACINTOSH", "windows-1251" = "CP1251", "KOI8-R" = "KOI8-R",
  "ISO-8859-7" = "CP1253", "windows-1253" = "CP1253", "ISO-8859-8" = "CP1255",
  "ISO-8859-8-I" = "CP1255", "windows-1255" = "CP1255", "windows-1256" = "CP1256",
  Shift_JIS = "CP932", "EUC-KR" = "CP949", GB18030 = "GB18030", Big5 = "CP950", "EUC-JP" = "EUC-JP"
)

# Code pages agree on digits, so a wrong one spoils only labels.
sheet_decode_code_page <- function(bytes) {
  sheet_check_mixed_encoding(bytes)
  encoding <- sheet_likeliest_code_page(bytes)
  fix <- "give its code page, such as `encoding = \"CP1250\"`, \"CP1251\" or \"CP932\"."
  if (is.null(encoding)) {
    abort("bad_encoding", "The file in `path` is in neither UTF-8 nor a common code page: ", fix)
  }
  text <- sheet_plain_lines(sheet_convert(bytes, encoding))
  lines <- strsplit(text, "\n", fixed = TRUE)[[1L]]
  first <- which.min(is_ascii(lines))
  from <- max(1L, regexpr("[^\\x01-\\x7f]", lines[first], perl = TRUE) - 30L)
  warn(
    "assumed_encoding", "The file is not in UTF-8, so it was read as ", encoding, ". Line ", first,
    " then holds ", cell_quote(substring(lines[first], from)), ". If that is right, `encoding = \"",
    encoding, "\"` confirms it; if not, ", fix
  )
  text
}

# ICU knows running prose, and a sheet has only names. So the code page that makes the fewest
# impossible words wins. Of those that tie, the Western one is the commonest; ICU ranks the rest.
sheet_likeliest_code_page <- function(bytes) {
  candidates <- unique(sheet_code_pages)
  cells <- strsplit(rawToChar(bytes), "[\r\n\t,;\"]+", useBytes = TRUE)[[1L]]
  cells <- utils::head(unique(cells[!is_ascii(cells)]), 500L)
  sample <- charToRaw(paste0(" ", cells, collapse = ""))
  guesses <- stringi::stri_enc_detect(sample)[[1L]]
  confidence <- guesses$Confidence[match(candidates, sheet_code_pages[guesses$Encoding])]
  confidence[is.na(confidence) | confidence < sheet_least_confidence] <- 0
  oddities <- vapply(candidates, count_oddities, 0, bytes = sample)
  ranked <- candidates[order(oddities, candidates != "CP1252", -confidence, na.last = NA)]
  Find(function(page) !is.na(sheet_convert(bytes, page)), ranked)
}

# ICU gives 0.1 to any bytes that are merely legal in an East Asian code page.
sheet_least_confidence <- 0.15

# What a wrong code page makes of words. NA for bytes that it cannot decode.
count_oddities <- function(page, bytes) {
  accented <- "[\\p{Latin}--\\p{ASCII}]"
  foreign <- "[\\p{L}--\\p{Latin}--[\u00b5\u02b9-\u02bc]]"
  punctuation <- "\\p{Z}\\p{Pd}\u2018\u2019\u201c\u201d\u00b4\u3000-\u30ff\uff01-\uff20"
  symbol <- paste0("[^\\p{L}\\p{ASCII}", punctuation, "]")
  patterns <- c(
    mixed_scripts = paste0("(?<=\\p{Latin})", foreign, "|", foreign, "(?=\\p{Latin})"),
    symbol_in_word = paste0("(?<=\\p{L})", symbol, "(?=\\p{L})|", symbol, "(?=\\p{Ll}{2})"),
    run_of_symbols = paste0(symbol, "(?=[^\\p{ASCII}])|(?<=[^\\p{ASCII}])", symbol),
    late_opening_quote = "(?<=\\p{L})[\u2018\u201c](?=\\p{L})",
    run_of_accents = paste0(accented, "(?=", accented, "{2})"),
    late_capital = "(?<=\\p{Ll})[\\p{Lu}--\\p{ASCII}]|[\\p{Ll}--\\p{ASCII}](?=\\p{Lu})",
    second_capital = "(?<=\\p{Lu})[\\p{Lu}--\\p{ASCII}](?=\\p{Ll})",
    final_letter_inside = "[\u03c2\u05da\u05dd\u05df\u05e3\u05e5\u0629](?=\\p{L})",
    rare = "[\\p{Co}\\p{Cn}\u0080-\u009f\uff61-\uff9f]",
    chinese_in_korean = if (page == "CP949") "\\p{Han}"
  )
  sum(stringi::stri_count_regex(sheet_convert(bytes, page), patterns))
}

# Other code pages rarely form valid UTF-8 by chance, so a file that mostly does has been damaged.
sheet_check_mixed_encoding <- function(bytes) {
  stray <- length(bytes) - nchar(iconv(list(bytes), "UTF-8", "UTF-8", sub = ""), "bytes")
  if (stray < sum(bytes > 0x7f) / 4) {
    lines <- strsplit(rawToChar(bytes), "\r\n?|\n", useBytes = TRUE)[[1L]]
    fix <- list(encoding = "latin1", note = "reads the numbers, but garbles accents")
    sheet_abort(
      "bad_encoding", list(fix), "The file in `path` looks like UTF-8, but line ",
      which.min(validUTF8(lines)), " has a character in another encoding. Retype it, or give the ",
      "file's `encoding`."
    )
  }
}
