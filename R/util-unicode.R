# Text that looks alike should be alike.

# An accent can be typed as one character or as two, and pasting brings in invisible ones. Text that
# is not valid Unicode comes back as it was.
one_spelling <- function(text) {
  typed <- which(!is_ascii(text))
  typed <- typed[Encoding(text[typed]) == "latin1" | validUTF8(text[typed])]
  if (length(typed) > 0L) {
    visible <- gsub("[\u00ad\u200b\u2060\ufeff]", "", as_utf8(text[typed]), perl = TRUE)
    text[typed] <- stringi::stri_trans_nfc(visible)
  }
  text
}

# Text or a factor, with each value spelt as the first of `known` that looks the same.
spelt_like <- function(x, known) {
  if (is.factor(x)) {
    spelt <- spelt_like(levels(x), known)
    if (!identical(spelt, levels(x))) levels(x) <- spelt
  } else if (is.character(x) && !all(is_ascii(c(x, known)))) {
    twin <- match(one_spelling(x), one_spelling(known))
    x[!is.na(twin)] <- known[twin[!is.na(twin)]]
  }
  x
}

is_ascii <- function(text) !grepl("[^\\x01-\\x7f]", text, perl = TRUE, useBytes = TRUE)

# A script run in the C locale leaves its UTF-8 strings unmarked, and they would match nothing.
as_utf8 <- function(text) {
  unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  text[unmarked] <- iconv(text[unmarked], "UTF-8", "UTF-8")
  text[] <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
  text
}
