# The members' errors, warnings and notes. Each kind is given once, and names its members.

#' Run some code, and name the member in any error
#' @param member String, or `NULL` for a fit that stands alone.
#' @param code Expression, evaluated lazily.
#' @noRd
naming_member <- function(member, code) {
  withCallingHandlers(code, invreg_error = function(error) {
    if (!is.null(member)) {
      error$message <- paste0(in_members(member), "\n", conditionMessage(error))
      error$member <- member
      stop(error)
    }
  })
}

#' @param members Character vector.
#' @param most Number: how many to name.
#' @noRd
in_members <- function(members, most = 6) {
  noun <- if (length(members) > 1) "members" else "member"
  sprintf("In the %s %s:", noun, listing(members, "\"", most))
}

#' Hold back warnings, to give one of each class, with the `members` that had it
#' @param work Function of `hold(member, code)`, which runs a member's code.
#' @return What `work` does.
#' @noRd
gathering_cautions <- function(work) {
  held <- list()
  hold <- function(member, code) {
    withCallingHandlers(code, invreg_warning = function(caution) {
      caution$members <- member
      held[[length(held) + 1]] <<- caution
      invokeRestart("muffleWarning")
    })
  }
  give <- function(...) {
    classes <- split_alike(held, vapply(held, function(one) class(one)[1], ""))
    held <<- list()
    lapply(classes, give_as_one)
  }
  value <- withCallingHandlers(hold(NULL, work(hold)), error = give)
  give()
  value
}

#' Apply a function to each member, and gather the warnings
#' @param x Fit or set.
#' @param f Function of a fit and `...`.
#' @param ... Its other arguments.
#' @noRd
map_members <- function(x, f, ...) {
  if (!is_set(x)) {
    return(list(f(x, ...)))
  }
  gathering_cautions(function(hold) {
    Map(function(fit, member) hold(member, f(fit, ...)), x$fits, names(x$fits))
  })
}

#' @param cautions List of warnings of one class, each with its member or with none.
#' @noRd
give_as_one <- function(cautions) {
  members <- lapply(cautions, `[[`, "members")
  texts <- vapply(cautions, conditionMessage, "")
  own <- lengths(members) > 0
  topics <- by_topic(texts[own], unlist(members))
  # R cuts a warning off at 1,000 bytes, and the advice comes last.
  lines <- lapply(topics, function(topic) {
    c(heading_of(topic, 6), merge_texts(topic, 500 / length(topics)))
  })
  caution <- cautions[[1]]
  caution$message <- paste(c(unique(texts[!own]), unlist(lines)), collapse = "\n")
  caution$members <- unique(unlist(lapply(topics, names)))
  if (nzchar(caution$message)) warning(caution)
}

#' Each kind of note once and in full, after the members that have it unless all do
#' @param notes Named list of character vectors.
#' @noRd
gather_notes <- function(notes) {
  texts <- unlist(notes, use.names = FALSE)
  members <- rep(names(notes), lengths(notes))
  common <- texts %in% Reduce(intersect, notes)
  plain <- vapply(sentences_of(unique(texts[common])), paste, "", collapse = " ")
  named <- vapply(by_topic(texts[!common], members[!common]), function(topic) {
    alike <- length(unique(topic)) == 1
    paste(c(heading_of(topic, Inf), merge_texts(topic, Inf)), collapse = if (alike) " " else "\n")
  }, "")
  c(plain[nzchar(plain)], named)
}

#' Name a topic's members, or count them if each will have a line of its own
#' @inheritParams merge_texts
#' @inheritParams in_members
#' @noRd
heading_of <- function(topic, most) {
  members <- unique(names(topic))
  if (length(members) > 1 && all(lengths(topic) > length(Reduce(intersect, topic)))) {
    return(sprintf("In %s:", count_of(length(members), "member")))
  }
  in_members(members, most)
}

#' Group the members' texts, where only their particulars differ
#'
#' A fit keeps no class with a note. So texts go together if they end alike, but for names and
#' numbers. A wrong guess would lose nothing, as `merge_texts()` keeps every sentence.
#' @param texts,members Character vectors of one length.
#' @return List of topics. Each is a list of texts as vectors of sentences, named by member.
#' @noRd
by_topic <- function(texts, members) {
  texts <- stats::setNames(sentences_of(texts), members)
  texts <- texts[lengths(texts) > 0]
  endings <- vapply(texts, function(text) utils::tail(setdiff(text, randomization_limit), 1), "")
  split_alike(texts, gsub(paste0(quoted_pattern, "|[0-9.,]|: .*"), "", endings, perl = TRUE))
}

quoted_pattern <- "(\"(\\\\.|[^\"\\\\])*\"|`[^`]*`)"

#' @param texts Character vector, or `NULL`: members' warnings or notes.
#' @return List of the sentences of each that concern the set.
#' @noRd
sentences_of <- function(texts) {
  texts <- iconv(enc2utf8(as.character(texts)), "UTF-8", "UTF-8", sub = "byte")
  between <- paste0(quoted_pattern, "(*SKIP)(*F)|(?<=[.])\\s")
  lapply(strsplit(texts, between, perl = TRUE), without_unasked_tests)
}

#' A set does not show its members' Wald and Hotelling tests, so it need not say that they are NA
#' @param sentences Character vector: a member's text, which may be from `singular_warning()`.
#' @noRd
without_unasked_tests <- function(sentences) {
  if (!has_pattern(sentences[1], "^The covariance of the .* is singular")) {
    sentences
  } else if (has_pattern(sentences[1], "NA: composite")) {
    replace(sentences, 1, sub("these tests are NA: .*", "the composite test is NA.", sentences[1]))
  } else {
    sentences[startsWith(sentences, "No variance is left")]
  }
}

#' What the texts share, with a line for the particulars of each member or members
#' @param topic List from `by_topic()`.
#' @param room Number: the bytes that the particulars may take, though the first is always given.
#' @return Character vector of lines.
#' @noRd
merge_texts <- function(topic, room) {
  shared <- Reduce(intersect, topic)
  own <- vapply(topic, function(text) paste(setdiff(text, shared), collapse = " "), "")
  own <- own[nzchar(own)]
  members <- lapply(split_alike(names(own), own), unique)
  named <- vapply(members, listing, "", quote = "\"", most = if (is.finite(room)) 6 else Inf)
  lines <- sprintf("* %s: %s", named, unique(own))
  shown <- cumsum(nchar(lines, "bytes")) <= room | seq_along(lines) == 1
  if (!all(shown)) {
    left <- count_of(length(unique(unlist(members[!shown]))), "more member")
    lines <- c(lines[shown], sprintf("* And %s.", left))
  }
  before <- min(vapply(topic, function(text) sum(cumprod(text %in% shared)), 0))
  append(shared, lines, before)
}

#' Split in the order of first appearance
#' @param x Vector or list.
#' @param keys Character vector.
#' @noRd
split_alike <- function(x, keys) {
  unname(split(x, match(keys, keys)))
}

#' @param notes Character vector, in which `gather_notes()` may have broken lines.
#' @noRd
print_set_notes <- function(notes) {
  lines <- strsplit(as.character(notes), "\n", fixed = TRUE)
  if (length(notes) > 0) cat("\n")
  for (note in lines) {
    first <- strwrap(paste("Note:", note[1]), exdent = 2)
    cat(c(first, strwrap(note[-1], indent = 2, exdent = 4)), sep = "\n")
  }
}
