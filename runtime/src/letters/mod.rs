//! What compiled letters programs call.
