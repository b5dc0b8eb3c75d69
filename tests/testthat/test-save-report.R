label <- "*a* <b>&amp; $I^2$ \\ [1] {x} %s"
review <- meta_review(review_sheet())
names(review)[[1]] <- label

test_that("a Word file has the text, the table and the figures, and labels stay text", {
  skip_on_cran()
  for (package in c("officer", "flextable", "ggplot2")) skip_if_not_installed(package)
  file <- tempfile(fileext = ".docx")
  save_report(review[1], file, baseline = 0.25, certainty = "low", title = label, dpi = 40)
  parts <- officer::docx_summary(officer::read_docx(file))
  expect_identical(parts$text[[1]], label)
  expect_says(parts$text[parts$content_type == "table cell"], label, "250 per 1,000", "Low")
  expect_says(parts$text, paste0(label, ". The analysis"), "Figure 1.", "Knapp, G.")
  expect_length(grep("[.]png$", utils::unzip(file, list = TRUE)$Name), 1)
})

test_that("an HTML file escapes labels, and takes a table that was made already", {
  for (package in c("htmltools", "base64enc")) skip_if_not_installed(package)
  file <- tempfile(fileext = ".html")
  save_report(review, file, findings(review, baseline = 0.25), figures = FALSE)
  expect_says(readLines(file), "*a* &lt;b&gt;&amp;amp; $I^2$ \\ [1] {x} %s", "250 per 1,000")
  other <- findings(meta_review(review_sheet(), model = "common"))
  expect_refusal(save_report(review, file, other), "bad_argument", "these fits")
  expect_refusal(save_report(review, "report.pdf"), "bad_argument", ".docx")
  expect_refusal(save_report(review, file, baselin = 0.1, cert = 1, x1 = 2), "bad_argument", "x1")
})
