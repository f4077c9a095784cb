#![allow(dead_code)]

use crate::shop::prelude::*;
use std::marker::PhantomData;

include_codecs!("customer");

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Customer {
    id: Key<Customer>,
    status: Status,
    #[serde(flatten)]
    preferences: Preferences,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(default)]
struct Preferences {
    language: String,
    newsletter: Option<bool>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            language: "en".to_owned(),
            newsletter: Some(false),
        }
    }
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(transparent, bound = "")]
pub struct Key<T>(u32, PhantomData<fn() -> T>);

/// Another file flattens it, and so must name its fields' types and its functions.
#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Address {
    pub(super) host: Ipv4Addr,
    #[serde(default = "Address::usual_port")]
    pub(crate) port: u16,
}

impl Address {
    pub(crate) fn usual_port() -> u16 {
        443
    }
}

/// Its serde impls are written in another file.
#[derive(Debug, PartialEq)]
pub enum Status {
    Active,
    Closed,
}

// Helpers, which were never meant as data.

struct Cache {
    by_position: HashMap<(u8, u8), Customer>,
}

struct Callback(Box<dyn Fn(&Customer)>);

struct Guard<'a> {
    customer: &'a mut Customer,
    since: std::time::Instant,
}

#[derive(Serialize)]
pub struct Report<'a> {
    pub customers: &'a [Customer],
    pub title: &'static str,
}

struct Printer<'a>(Report<'a>);
