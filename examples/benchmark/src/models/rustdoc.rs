//! What a tool that lists functions and impls needs of rustdoc's JSON, format 57. Generic
//! parameters, bounds and the other kinds of item are skipped.

use serde::{Deserialize, Serialize};
use std::collections::HashMap;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Documentation {
    pub root: u32,
    pub crate_version: Option<String>,
    pub includes_private: bool,
    pub index: HashMap<u32, Entry>,
    pub paths: HashMap<u32, Location>,
    pub format_version: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Location {
    pub crate_id: u32,
    pub path: Vec<String>,
    pub kind: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub id: u32,
    pub crate_id: u32,
    pub name: Option<String>,
    pub span: Option<Extent>,
    pub docs: Option<String>,
    pub links: HashMap<String, u32>,
    pub inner: Details,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Extent {
    pub filename: String,
    pub begin: (u32, u32),
    pub end: (u32, u32),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Details {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub function: Option<Callable>,
    #[serde(rename = "impl")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub implementation: Option<Implementation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub struct_field: Option<Written>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Callable {
    pub sig: Signature,
    pub header: Qualifiers,
    pub has_body: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Signature {
    pub inputs: Vec<(String, Written)>,
    pub output: Option<Written>,
    pub is_c_variadic: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_unsafe: bool,
    pub is_async: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Implementation {
    pub is_unsafe: bool,
    pub provided_trait_methods: Vec<String>,
    #[serde(rename = "trait")]
    pub of_trait: Option<Named>,
    #[serde(rename = "for")]
    pub for_type: Written,
    pub items: Vec<u32>,
    pub is_negative: bool,
    pub is_synthetic: bool,
    pub blanket_impl: Option<Written>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Written {
    ResolvedPath(Named),
    Generic(String),
    Primitive(String),
    Tuple(Vec<Written>),
    Slice(Box<Written>),
    Array(Pointee),
    RawPointer(Pointee),
    BorrowedRef(Pointee),
    QualifiedPath(Projection),
    DynTrait(Bound),
    ImplTrait(Vec<Bound>),
    FunctionPointer(Bound),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pointee {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub is_mutable: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub len: Option<String>,
    #[serde(rename = "type")]
    pub target: Box<Written>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Projection {
    pub name: String,
    pub self_type: Box<Written>,
    #[serde(rename = "trait")]
    pub of_trait: Option<Named>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Bound {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Named {
    pub path: String,
    pub id: u32,
    pub args: Option<Box<Arguments>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Arguments {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle_bracketed: Option<Bracketed>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Bracketed {
    pub args: Vec<Argument>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Argument {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<String>,
    #[serde(rename = "type")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub written: Option<Written>,
}

vmir_runtime::include_codecs!("rustdoc");
