//! What compiled NoLang programs call.
