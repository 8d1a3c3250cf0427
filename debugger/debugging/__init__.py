"""From a failure to suspects and fixes: edits of the text are proposed, and a judge rules on each."""
