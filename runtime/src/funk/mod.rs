//! What compiled Funk programs call.
