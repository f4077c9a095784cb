use vmir_runtime::cbor::tag::Required;

#[derive(Debug, Default, PartialEq)]
pub struct Claims<'a> {
    #[serde(rename = 1, skip_serializing_if = "Option::is_none")]
    pub issuer: Option<&'a str>,
    #[serde(rename = 2, skip_serializing_if = "Option::is_none")]
    pub subject: Option<&'a str>,
    #[serde(rename = 3, skip_serializing_if = "Option::is_none")]
    pub audience: Option<&'a str>,
    #[serde(rename = 4, skip_serializing_if = "Option::is_none")]
    pub expires: Option<Seconds>,
    #[serde(rename = 5, skip_serializing_if = "Option::is_none")]
    pub not_before: Option<Seconds>,
    #[serde(rename = 6, skip_serializing_if = "Option::is_none")]
    pub issued: Option<Seconds>,
    #[serde(rename = 7, skip_serializing_if = "Option::is_none")]
    pub id: Option<&'a [u8]>,
}

/// A time since 1970.
#[derive(Debug, PartialEq)]
#[serde(untagged)]
pub enum Seconds {
    Whole(i64),
    Fractional(f64),
}

#[derive(Debug, Default, PartialEq)]
pub struct Header<'a> {
    #[serde(rename = 1, skip_serializing_if = "Option::is_none")]
    pub algorithm: Option<i32>,
    #[serde(rename = 4, skip_serializing_if = "Option::is_none")]
    pub key_id: Option<&'a [u8]>,
    #[serde(rename = 5, skip_serializing_if = "Option::is_none")]
    pub nonce: Option<&'a [u8]>,
}

/// An encoded `Header` that is protected, one that is not, the encoded `Claims`, and their
/// signature or MAC.
#[derive(Debug, PartialEq)]
pub struct Sealed<'a>(pub &'a [u8], pub Header<'a>, pub &'a [u8], pub &'a [u8]);

/// The same two headers, and the ciphertext.
#[derive(Debug, PartialEq)]
pub struct Ciphered<'a>(pub &'a [u8], pub Header<'a>, pub &'a [u8]);

#[derive(Debug, PartialEq)]
pub struct Signed<'a>(pub Required<Sealed<'a>, 18>);

#[derive(Debug, PartialEq)]
pub struct Maced<'a>(pub Required<Sealed<'a>, 17>);

#[derive(Debug, PartialEq)]
pub struct Encrypted<'a>(pub Required<Ciphered<'a>, 16>);

/// The same under the tag that says that it is a CWT.
#[derive(Debug, PartialEq)]
pub struct MacedToken<'a>(pub Required<Maced<'a>, 61>);

#[derive(Debug, PartialEq)]
pub struct SymmetricKey<'a> {
    #[serde(rename = -1)]
    pub secret: &'a [u8],
    #[serde(rename = 1)]
    pub kind: u8,
    #[serde(rename = 2)]
    pub id: &'a [u8],
    #[serde(rename = 3)]
    pub algorithm: i32,
}

#[derive(Debug, PartialEq)]
pub struct CurveKey<'a> {
    #[serde(rename = -4)]
    pub secret: &'a [u8],
    #[serde(rename = -3)]
    pub y: &'a [u8],
    #[serde(rename = -2)]
    pub x: &'a [u8],
    #[serde(rename = -1)]
    pub curve: u8,
    #[serde(rename = 1)]
    pub kind: u8,
    #[serde(rename = 2)]
    pub id: &'a [u8],
    #[serde(rename = 3)]
    pub algorithm: i32,
}
