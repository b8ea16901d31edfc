# The progress bar.

# For so many `runs` of the core, of about so many `models` each: functions to `update` the bar from
# the core, to go on to the `next_run`, and to `close` it. By default it appears only in an
# interactive session, and after a few seconds.
progress_bar <- function(runs, models) {
  forced <- getOption("sievepath.progress")
  if (!is.null(forced)) check_flag(forced, "options(sievepath.progress)")
  if (!(forced %or% interactive())) {
    return(list(update = NULL, next_run = function() NULL, close = function() NULL))
  }
  due <- Sys.time() + if (is.null(forced)) 2 else 0
  finished <- 0
  bar <- NULL
  update <- function(fitted) {
    if (Sys.time() < due) {
      return(invisible())
    }
    bar <<- bar %or% utils::txtProgressBar(max = runs, style = 3, file = stderr())
    utils::setTxtProgressBar(bar, finished + min(fitted / max(models, 1), 0.99))
  }
  next_run <- function() {
    finished <<- finished + 1
    update(0)
  }
  list(update = update, next_run = next_run, close = function() if (!is.null(bar)) close(bar))
}
