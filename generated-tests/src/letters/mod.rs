//! Checked-in output for letters programs.
