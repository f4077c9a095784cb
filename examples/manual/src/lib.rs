//! The readmes and the pages in `docs/`, as doctests.
//!
//! A Rust example in a page is either complete, and fenced `rust`; or it is an excerpt of a file
//! that the workspace builds, fenced `rust,ignore` after a line `<!-- from: path -->`.

include!(concat!(env!("OUT_DIR"), "/pages.rs"));
