mod line;

use self::line::*;
use crate::{Customer, Far};

type Lines<T = Line> = Vec<T>;

/// It hides the `Id` that the glob brings.
#[derive(serde::Deserialize, serde::Serialize)]
pub struct Id(String);

#[derive(serde::Deserialize, serde::Serialize)]
pub struct Order {
    id: Id,
    far: Far,
    lines: Lines,
    password: crate::people::Password,
    #[serde(flatten)]
    customer: Nested,
}

#[derive(serde::Deserialize, serde::Serialize)]
struct Nested {
    customer: Customer,
}

vmir_runtime::include_codecs!();
