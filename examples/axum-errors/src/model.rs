//! The bodies of requests and responses.

pub struct Booking {
    pub room: String,
    pub guests: Vec<Guest>,
}

pub struct Guest {
    pub name: String,
    pub age: u8,
}

pub struct Confirmation {
    pub room: String,
    pub adults: usize,
}

/// What the client learns about a body that was refused.
pub struct Problem {
    pub code: String,
    pub message: String,
    pub path: String,
    pub line: Option<usize>,
    pub column: Option<usize>,
}

vmir_runtime::include_codecs!("model");
