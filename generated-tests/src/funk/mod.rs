//! Checked-in output for Funk programs.
