# Bioconductor's containers, as `data`. Their samples' annotations are the columns. Their features
# stay in the assay, and only the formula's left side sees them.

# The most values that a sparse or delayed assay is written out to: 16 GB.
most_dense <- 2^31 - 1

#' Whether an object is an ExpressionSet or a SummarizedExperiment
#' @param data Any object.
#' @noRd
has_features <- function(data) {
  if (!isS4(data)) {
    return(FALSE)
  }
  # What an object inherits from is known only to the package of its class.
  home <- setdiff(attr(class(data), "package"), ".GlobalEnv")
  if (length(home) > 0) need_package(home, sprintf("An object of class \"%s\"", class(data)[1]))
  inherits(data, c("ExpressionSet", "SummarizedExperiment"))
}

#' What `new_scope()` gives for such an object
#' @inheritParams new_scope
#' @return The scope, with its `features`: their `assay`, with a row for each, and its `label`;
#'   their `names`, and those that are `repeated` or `shared` with annotations; and `notes`.
#' @noRd
features_scope <- function(data, env, name) {
  read <- if (inherits(data, "ExpressionSet")) read_expression_set else read_experiment
  found <- evaluating(read(data, name), name)
  if (length(dim(found$assay)) != 2) {
    abort(
      "outcome_type", "An assay must be a matrix of features by samples.",
      sprintf("That of `%s` has %s.", name, count_of(length(dim(found$assay)), "dimension"))
    )
  }
  names <- if (is.null(found$names)) character(nrow(found$assay)) else found$names
  blank <- which(is.na(names) | !nzchar(names))
  if (length(blank) > 0) names[blank] <- sprintf("feature%d", blank)
  shared <- names[names %in% names(found$columns)]
  notes <- c(
    note_assay(found$assays, found$label),
    if (length(blank) > 0) {
      sprintf("Features without names are named by their rows: %s.", listing(names[blank]))
    },
    if (length(shared) > 0) {
      sprintf(
        "These name features on the formula's left side, and annotations elsewhere: %s.",
        listing(unique(shared))
      )
    }
  )
  list(
    columns = found$columns, env = env, row_names = found$samples,
    features = list(
      assay = found$assay, label = found$label, names = names, shared = shared, notes = notes,
      repeated = unique(names[duplicated(names)]), samples = ncol(found$assay)
    )
  )
}

#' @inheritParams new_scope
#' @noRd
read_expression_set <- function(data, name) {
  need_package("Biobase", "An ExpressionSet")
  list(
    assay = Biobase::exprs(data), assays = Biobase::assayDataElementNames(data), label = "exprs",
    names = Biobase::featureNames(data), samples = Biobase::sampleNames(data),
    columns = as.list(Biobase::pData(data))
  )
}

#' @inheritParams new_scope
#' @noRd
read_experiment <- function(data, name) {
  need_package("SummarizedExperiment", "A SummarizedExperiment")
  count <- length(SummarizedExperiment::assays(data, withDimnames = FALSE))
  if (count == 0) abort("argument", sprintf("`%s` must have an assay, and has none.", name))
  assays <- c(SummarizedExperiment::assayNames(data), character(count))[seq_len(count)]
  annotations <- SummarizedExperiment::colData(data)
  columns <- lapply(seq_along(names(annotations)), function(j) {
    x <- annotations[[j]]
    if (inherits(x, c("Rle", "Factor"))) decoded(x) else x
  })
  list(
    assay = SummarizedExperiment::assay(data, 1, withDimnames = FALSE), assays = assays,
    label = assays[1], names = dimnames(data)[[1]], samples = dimnames(data)[[2]],
    columns = stats::setNames(columns, names(annotations))
  )
}

#' A compressed annotation as an ordinary vector, with any levels in their order
#' @param x Rle or Factor, of S4Vectors.
#' @noRd
decoded <- function(x) {
  if (inherits(x, "Rle")) S4Vectors::decode(x) else S4Vectors::as.factor(x)
}

#' @param assays Character vector: the names of all the assays, or "".
#' @param used String: that of the one in use.
#' @noRd
note_assay <- function(assays, used) {
  if (length(assays) < 2) {
    return(NULL)
  }
  if (!all(nzchar(assays))) {
    return(sprintf("The features' values are those of the first of %d assays.", length(assays)))
  }
  sprintf(
    "The features' values are those of the assay \"%s\", and not of %s.", used,
    listing(assays[-match(used, assays)], "\"")
  )
}

#' Some features' values, as a matrix with a column for each
#' @param features List: a scope's.
#' @param names Character vector of their names.
#' @noRd
feature_values <- function(features, names) {
  repeated <- features$repeated[features$repeated %in% names]
  if (length(repeated) > 0) {
    abort(
      "variable", "A feature that is an outcome must have a name of its own.",
      sprintf("Repeated: %s.", listing(repeated)),
      "Rename them, as `rownames(x) <- make.unique(rownames(x))` does."
    )
  }
  assay <- features$assay
  if (!is.matrix(assay) && as.double(length(names)) * features$samples > most_dense) {
    abort(
      "too_wide",
      sprintf("A sparse or delayed assay can give at most %s.", count_of(most_dense, "value")),
      sprintf(
        "These are %s of %s.", count_of(length(names), "feature"),
        count_of(features$samples, "sample")
      ),
      "Choose fewer features, or fewer samples of the object."
    )
  }
  if (!identical(names, features$names)) {
    assay <- evaluating(assay[match(names, features$names), , drop = FALSE], "data")
  }
  values <- t(evaluating(as.matrix(assay), "data"))
  if (!typeof(values) %in% c("double", "integer", "logical")) {
    abort(
      "outcome_type", "An assay must hold numbers or logicals.",
      sprintf("This one is of the type \"%s\".", typeof(values))
    )
  }
  dimnames(values) <- NULL
  values
}

#' A scope in which some features are columns too, and hide any annotations of their names
#' @param scope List from `new_scope()`.
#' @param names Character vector, which can hold other names too.
#' @noRd
with_features <- function(scope, names) {
  names <- if (length(names) > 0 && !is.null(scope$features)) intersect(names, scope$features$names)
  if (length(names) > 0) {
    values <- feature_values(scope$features, names)
    scope$columns[names] <- lapply(seq_along(names), function(j) values[, j])
  }
  scope
}

#' What `expand_selections()` gives, where the data have features
#'
#' Like `.`, a pattern or range chooses among the features alone.
#' @inheritParams expand_selections
#' @noRd
select_features <- function(left, scope, n, computed) {
  if (is_dot(left)) {
    return(list(left = left))
  }
  names <- unique(scope$features$names)
  annotations <- scope$columns[!names(scope$columns) %in% names]
  scope$columns <- c(annotations, stats::setNames(vector("list", length(names)), names))
  # Only where() looks at values that the formula does not name.
  typed <- setdiff(variables_in(left), scope$features$repeated)
  scope <- with_features(scope, if ("where" %in% all.names(left)) names else typed)
  scope$unmatched <- seq_along(annotations)
  expand_selections(left, scope, n, NULL, computed)
}
