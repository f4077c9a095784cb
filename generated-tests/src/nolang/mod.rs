//! Checked-in output for NoLang programs.
