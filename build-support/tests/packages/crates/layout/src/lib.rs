//! A library with the same name as its binary.

#![deny(warnings)]
#![allow(unused_imports)]

#[path = "moved/away.rs"]
mod people;
pub mod shop;
#[cfg(any())]
mod absent;

pub use people::Person as Customer;

#[derive(serde::Deserialize, serde::Serialize)]
pub struct Id(pub u8);

// Each of these imports `Far` from the root, which takes all their names. A search that tried each
// order of them would never end.
mod a { pub use crate::Far; }
mod b { pub use crate::Far; }
mod c { pub use crate::Far; }
mod d { pub use crate::Far; }
mod e { pub use crate::Far; }
mod f { pub use crate::Far; }
mod g { pub use crate::Far; }
mod h { pub use crate::Far; }
mod i { pub use crate::Far; }
mod j { pub use crate::Far; }
mod k { pub use crate::Far; }
mod l { pub use crate::Far; }
mod m { pub use crate::Far; }
mod n { pub use crate::Far; }
mod far {
    #[derive(serde::Deserialize, serde::Serialize)]
    pub struct Far(pub u8);
}
pub use {a::*, b::*, c::*, d::*, e::*, f::*, g::*, h::*, i::*, j::*, k::*, l::*, m::*, n::*, far::*};

vmir_runtime::include_codecs!();
