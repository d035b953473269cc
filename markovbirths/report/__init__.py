"""Results to files: the HTML report, and the saving that every command shares."""
