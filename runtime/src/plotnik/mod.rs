//! What compiled Plotnik programs call.
