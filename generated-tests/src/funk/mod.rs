//! Compiled from `programs/funk`.

#![deny(warnings, clippy::pedantic)]

pub mod fib {
    include!("fib.vmir.rs");
}

pub mod higher_order {
    include!("higher_order.vmir.rs");
}

pub mod uneven {
    include!("uneven.vmir.rs");
}
