//! Checked-in output for Plotnik programs.
