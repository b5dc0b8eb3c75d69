# Text that looks alike should be alike.

# An accent can be typed as one character or as two, and pasting brings in invisible ones. Anything
# but text and factors, and text that is not valid Unicode, comes back as it was.
one_spelling <- function(x) {
  if (is.factor(x)) {
    spelt <- one_spelling(levels(x))
    if (!identical(spelt, levels(x))) levels(x) <- spelt
  } else if (is.character(x)) {
    typed <- which(!is_ascii(x))
    typed <- typed[Encoding(x[typed]) == "latin1" | validUTF8(x[typed])]
    if (length(typed) > 0L) {
      visible <- gsub("[\u00ad\u200b\u2060\ufeff]", "", as_utf8(x[typed]), perl = TRUE)
      x[typed] <- stringi::stri_trans_nfc(visible)
    }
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
