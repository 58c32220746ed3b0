"""One thin Processing algorithm a file. The provider finds every module here."""
