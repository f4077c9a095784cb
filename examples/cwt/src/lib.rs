//! The layouts of CBOR Web Tokens (RFC 8392) and of their COSE envelopes and keys (RFC 9052).
//! The types are in `model.rs`. Nothing here signs, verifies or decrypts.

vmir_runtime::include_codecs!("model");
