#' Smokers and never-smokers in NHANES 2005-2006
#'
#' Builds the cohort of the paper's observational example from nine public
#' tables of the US National Center for Health Statistics, which are for
#' statistical analysis only: `DEMO_D`, `BMX_D`, `SMQ_D`, `VITAEC_D`, `B12_D`,
#' `VIC_D`, `VID_D`, `FOLATE_D` and `CRP_D`.
#'
#' Daily smokers smoked on each of the last 30 days, at least 10 cigarettes a
#' day. Never-smokers have smoked fewer than 100 in their lives. Both need all
#' eight laboratory values and their family's income.
#'
#' `"paper"` is a reconstruction: its rule was found by searching for the
#' paper's counts, 524 and 1,997, and other rules give the same counts. It uses
#' cis-beta-carotene. It keeps one smoker who did not know how many cigarettes,
#' and 28 smokers under 20, who have no controls of their age. It puts 36
#' missing body-mass indices and one refused education in the commonest group.
#'
#' `"adults"` is cleaner: people of 20 and over with known body-mass index,
#' education and cigarette count, using trans-beta-carotene. It has 530 smokers
#' and 2,143 never-smokers.
#'
#' @section Tables that were saved again:
#' A CSV copy is read by `data.table::fread()`. It may be separated by commas, semicolons, tabs or
#' bars, and be in UTF-8 or a Western code page, but not UTF-16. Its first line should name each
#' field, and no notes may follow. A workbook must be saved as CSV, not renamed.
#'
#' The decimal mark may be a point or a comma. Marks between thousands are refused. A missing
#' value may be blank, `.`, `NA`, `N/A`, `#N/A`, `#NULL!`, `NULL` or `NaN`.
#'
#' A table with fewer rows than the published one is refused. So is a file whose last value may
#' have been cut: one with no final line break, whose last column is in use and does not add up as
#' the published one does.
#'
#' @param dir String: a folder that holds the whole tables as SAS transport
#'   files (`DEMO_D.xpt`) or CSV copies with the CDC's numeric codes, in either
#'   letter case, plain or compressed as `.gz`, `.bz2` or `.xz`. Tables that are
#'   not there are looked for in the package's cache, which is the default.
#' @param cohort String.
#' @param download Logical: whether to download missing tables to the cache,
#'   `tools::R_user_dir("invreg", "cache")`. `NULL` asks in an interactive
#'   session, and otherwise means no.
#' @param url String: the address of the folder to download from.
#' @param ... Must be empty.
#' @return A data frame with a row for each person:
#' * `seqn`, the survey's identifier, and `smoker`, 1 or 0.
#' * The confounders, as factors: `gender`, `age`, `education`, `bmi`, and
#'   `poverty`, which is income as a multiple of the poverty line.
#' * The outcomes: `vit_a`, `vit_e` and `beta_carotene` (ug/dL), `vit_b12`
#'   (pg/mL), `vit_c` and `crp` (mg/dL), `vit_d` (nmol/L) and `folate` (ng/mL).
#' @seealso `vignette("nhanes")`.
#' @examples
#' # This runs if the environment variable names a folder with the tables
#' tables <- Sys.getenv("INVREG_NHANES")
#' if (dir.exists(tables)) {
#'   cohort <- nhanes_vitamins(tables)
#'   invreg(. - seqn ~ smoker, cohort,
#'     propensity = ~ gender + age + education + bmi + poverty
#'   )
#' }
#' @export
nhanes_vitamins <- function(dir = tools::R_user_dir("invreg", "cache"),
                            cohort = c("paper", "adults"), download = NULL,
                            url = "https://wwwn.cdc.gov/Nchs/Data/Nhanes/Public/2005/DataFiles",
                            ...) {
  check_no_dots(...)
  cohort <- check_choice(cohort, c("paper", "adults"), "cohort")
  if (!is_single(dir, is.character) || !(missing(dir) || dir.exists(dir))) {
    bad_argument("dir", "a folder that exists", dir)
  }
  if (!is_single(url, is.character)) bad_argument("url", "an address", url)
  if (!is.null(download)) check_flag(download, "download")
  paths <- locate_tables(dir, download, url)
  tables <- Map(read_nhanes_table, paths, names(paths))
  people <- tables$DEMO_D
  for (table in tables[-1]) {
    people[names(table)[-1]] <- table[match(people$SEQN, table$SEQN), -1]
  }
  describe_people(people[in_cohort(people, cohort), ], cohort)
}

# The columns that are used, and the rows that each published table has.
nhanes_tables <- list(
  DEMO_D = list(
    rows = 10348, columns = c("RIAGENDR", "RIDAGEYR", "DMDEDUC2", "DMDEDUC3", "INDFMPIR")
  ),
  BMX_D = list(rows = 9950, columns = "BMXBMI"),
  SMQ_D = list(rows = 7186, columns = c("SMQ020", "SMD641", "SMD650")),
  VITAEC_D = list(rows = 8086, columns = c("LBXVIA", "LBXVIE", "LBXBEC", "LBXCBC")),
  B12_D = list(rows = 9440, columns = "LBXB12"),
  VIC_D = list(rows = 8086, columns = "LBXVIC"),
  VID_D = list(rows = 9440, columns = "LBDVIDMS"),
  FOLATE_D = list(rows = 9440, columns = "LBXFOL"),
  CRP_D = list(rows = 9440, columns = "LBXCRP")
)

#' @param cohort String.
#' @noRd
laboratory_columns <- function(cohort) {
  c(
    vit_a = "LBXVIA", vit_b12 = "LBXB12", vit_c = "LBXVIC", vit_d = "LBDVIDMS", vit_e = "LBXVIE",
    beta_carotene = if (cohort == "paper") "LBXCBC" else "LBXBEC",
    folate = "LBXFOL", crp = "LBXCRP"
  )
}

#' @param people Data frame of the joined tables.
#' @noRd
smokes_daily <- function(people) {
  (people$SMD641 == 30 & people$SMD650 >= 10) %in% TRUE
}

#' @param people Data frame of the joined tables.
#' @param cohort String.
#' @noRd
in_cohort <- function(people, cohort) {
  needed <- c(laboratory_columns(cohort), "LBXBEC", "INDFMPIR")
  daily <- smokes_daily(people)
  eligible <- (daily | people$SMQ020 %in% 2) & stats::complete.cases(people[needed])
  if (cohort == "paper") {
    return(eligible)
  }
  # 777 and 999 are "refused" and "don't know".
  uncounted <- daily & people$SMD650 %in% c(777, 999)
  eligible & people$RIDAGEYR >= 20 & !is.na(people$BMXBMI) & people$DMDEDUC2 %in% 1:5 & !uncounted
}

#' @param people Data frame of the joined tables, for the cohort.
#' @param cohort String.
#' @noRd
describe_people <- function(people, cohort) {
  groups <- function(x, cuts, labels) {
    x <- cut(x, c(-Inf, cuts, Inf), labels, right = FALSE)
    replace(x, is.na(x), labels[which.max(table(x))])
  }
  # Both education questions, as 1, 2 and 3: below, at and above high school.
  adult <- c(1, 1, 2, 3, 3)[match(people$DMDEDUC2, 1:5)]
  youth <- c(rep(1, 15), 2, 2, 3)[match(people$DMDEDUC3, c(0:12, 55, 66, 13:15))]
  schooling <- ifelse(people$RIDAGEYR < 20, youth, adult)
  columns <- laboratory_columns(cohort)
  data.frame(
    seqn = as.integer(people$SEQN), smoker = as.integer(smokes_daily(people)),
    gender = factor(people$RIAGENDR, 2:1, c("female", "male")),
    age = groups(people$RIDAGEYR, c(40, 50), c("<40", "40-49", ">=50")),
    education = groups(schooling, 2:3, c("<high school", "high school", ">high school")),
    bmi = groups(people$BMXBMI, c(30, 35), c("<30", "30-34.9", ">=35")),
    poverty = groups(people$INDFMPIR, 2, c("<2x", ">=2x")),
    stats::setNames(people[columns], names(columns)),
    row.names = NULL
  )
}
