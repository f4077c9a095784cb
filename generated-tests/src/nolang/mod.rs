//! NoLang programs from `programs/nolang`, compiled.

pub mod sketch;

pub mod lists {
    include!("lists.vmir.rs");
}

pub mod numbers {
    include!("numbers.vmir.rs");
}
