//! Letters texts, compiled from `programs/letters`.

/// Every letter, and every way to find an operand and to settle an obligation.
pub mod tour {
    include!("tour.vmir.rs");
}

/// Fails half way through its second word.
pub mod fails {
    include!("fails.vmir.rs");
}
