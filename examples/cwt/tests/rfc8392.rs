//! The examples in appendix A of RFC 8392. Their bytes are the RFC's.

use cwt::{
    Claims, CurveKey, Encrypted, Header, Maced, MacedToken, Sealed, Seconds, Signed, SymmetricKey,
};
use vmir_runtime::{Decode, Encode, Value, cbor, json, msgpack};

const CLAIMS: &str = "
    a70175636f61703a2f2f61732e6578616d706c652e636f6d02656572696b7703
    7818636f61703a2f2f6c696768742e6578616d706c652e636f6d041a5612aeb0
    051a5610d9f0061a5610d9f007420b71";
const KEY_128: &str = "
    a42050231f4c4d4d3051fdc2ec0a3851d5b3830104024c53796d6d6574726963
    313238030a";
const KEY_256: &str = "
    a4205820403697de87af64611c1d32a05dab0fe1fcb715a86ab435f1ec99192d
    795693880104024c53796d6d6574726963323536030a";
const CURVE_KEY: &str = "
    a72358206c1382765aec5358f117733d281c1c7bdc39884d04a45a1e6c67c858
    bc206c1922582060f7f1a780d8a783bfb7a2dd6b2796e8128dbbcef9d3d168db
    9529971a36e7b9215820143329cce7868e416927599cf65a34f3ce2ffda55a7e
    ca69ed8919a394d42f0f2001010202524173796d6d6574726963454344534132
    35360326";
const SIGNED: &str = "
    d28443a10126a104524173796d6d657472696345434453413235365850a701756
    36f61703a2f2f61732e6578616d706c652e636f6d02656572696b77037818636f
    61703a2f2f6c696768742e6578616d706c652e636f6d041a5612aeb0051a5610d
    9f0061a5610d9f007420b7158405427c1ff28d23fbad1f29c4c7c6a555e601d6f
    a29f9179bc3d7438bacaca5acd08c8d4d4f96131680c429a01f85951ecee743a5
    2b9b63632c57209120e1c9e30";
const MACED: &str = "
    d83dd18443a10104a1044c53796d6d65747269633235365850a70175636f6170
    3a2f2f61732e6578616d706c652e636f6d02656572696b77037818636f61703a
    2f2f6c696768742e6578616d706c652e636f6d041a5612aeb0051a5610d9f006
    1a5610d9f007420b7148093101ef6d789200";
const ENCRYPTED: &str = "
    d08343a1010aa2044c53796d6d6574726963313238054d99a0d7846e762c49ff
    e8a63e0b5858b918a11fd81e438b7f973d9e2e119bcb22424ba0f38a80f27562
    f400ee1d0d6c0fdb559c02421fd384fc2ebe22d7071378b0ea7428fff157444d
    45f7e6afcda1aae5f6495830c58627087fc5b4974f319a8707a635dd643b";
const NESTED: &str = "
    d08343a1010aa2044c53796d6d6574726963313238054d4a0694c0e69ee6b595
    6655c7b258b7f6b0914f993de822cc47e5e57a188d7960b528a747446fe12f0e
    7de05650dec74724366763f167a29c002dfd15b34d8993391cf49bc91127f545
    dba8703d66f5b7f1ae91237503d371e6333df9708d78c4fb8a8386c8ff09dc49
    af768b23179deab78d96490a66d5724fb33900c60799d9872fac6da3bdb89043
    d67c2a05414ce331b5b8f1ed8ff7138f45905db2c4d5bc8045ab372bff142631
    610a7e0f677b7e9b0bc73adefdcee16d9d5d284c616abeab5d8c291ce0";
const MACED_FLOAT: &str = "
    d18443a10104a1044c53796d6d65747269633235364ba106fb41d584367c2000
    0048b8816f34c0542892";

fn bytes(hex: &str) -> Vec<u8> {
    let digits: Vec<u32> = hex.chars().filter_map(|c| c.to_digit(16)).collect();
    let byte = |pair: &[u32]| u8::try_from(pair[0] * 16 + pair[1]).unwrap();
    digits.chunks(2).map(byte).collect()
}

/// Decodes the bytes, and checks that they are written back, from the type and from a `Value`.
#[track_caller]
fn exactly<'de, T: Decode<'de> + Encode>(bytes: &'de [u8]) -> T {
    let typed: T = cbor::from_slice(bytes).unwrap();
    assert_eq!(cbor::to_vec(&typed).unwrap(), bytes);
    let untyped: Value = cbor::from_slice(bytes).unwrap();
    assert_eq!(cbor::to_vec(&untyped).unwrap(), bytes);
    typed
}

fn claims() -> Claims<'static> {
    Claims {
        issuer: Some("coap://as.example.com"),
        subject: Some("erikw"),
        audience: Some("coap://light.example.com"),
        expires: Some(Seconds::Whole(1_444_064_944)),
        not_before: Some(Seconds::Whole(1_443_944_944)),
        issued: Some(Seconds::Whole(1_443_944_944)),
        id: Some(&[0x0B, 0x71]),
    }
}

#[track_caller]
fn check_sealed(sealed: &Sealed, algorithm: i32, key_id: &str, claims: &Claims) {
    let Sealed(protected, unprotected, payload, _) = sealed;
    assert_eq!(exactly::<Header>(protected).algorithm, Some(algorithm));
    assert_eq!(unprotected.key_id, Some(key_id.as_bytes()));
    assert_eq!(&exactly::<Claims>(payload), claims);
}

#[test]
fn the_claims() {
    assert_eq!(exactly::<Claims>(&bytes(CLAIMS)), claims());
}

#[test]
fn the_keys() {
    for (hex, id, length) in [(KEY_128, "Symmetric128", 16), (KEY_256, "Symmetric256", 32)] {
        let bytes = bytes(hex);
        let key: SymmetricKey = exactly(&bytes);
        assert_eq!((key.kind, key.id), (4, id.as_bytes()));
        assert_eq!(key.secret.len(), length);
    }
    let bytes = bytes(CURVE_KEY);
    let key: CurveKey = exactly(&bytes);
    assert_eq!((key.kind, key.curve, key.algorithm), (2, 1, -7));
    assert_eq!([key.secret[0], key.x[0], key.y[0]], [0x6C, 0x14, 0x60]);
}

#[test]
fn the_signed_token() {
    let bytes = bytes(SIGNED);
    let Signed(signed) = exactly(&bytes);
    check_sealed(&signed.0, -7, "AsymmetricECDSA256", &claims());
}

#[test]
fn the_maced_tokens() {
    let tagged = bytes(MACED);
    let MacedToken(token) = exactly(&tagged);
    let Maced(maced) = token.0;
    check_sealed(&maced.0, 4, "Symmetric256", &claims());

    let with_float = bytes(MACED_FLOAT);
    let Maced(maced) = exactly(&with_float);
    let claims = Claims {
        issued: Some(Seconds::Fractional(1_443_944_944.5)),
        ..Claims::default()
    };
    check_sealed(&maced.0, 4, "Symmetric256", &claims);
}

#[test]
fn the_encrypted_tokens() {
    // The cipher adds 8 bytes to what it hides.
    for (hex, hidden) in [(ENCRYPTED, CLAIMS), (NESTED, SIGNED)] {
        let token = bytes(hex);
        let Encrypted(encrypted) = exactly(&token);
        let cwt::Ciphered(protected, unprotected, ciphertext) = encrypted.0;
        assert_eq!(exactly::<Header>(protected).algorithm, Some(10));
        assert_eq!(unprotected.nonce.map(<[u8]>::len), Some(13));
        assert_eq!(ciphertext.len(), bytes(hidden).len() + 8);
    }
}

#[test]
fn deterministic_output_puts_negative_keys_last() {
    let bytes = bytes(KEY_128);
    let key: SymmetricKey = exactly(&bytes);
    let (secret, others) = bytes[1..].split_at(18);
    assert_eq!(
        cbor::to_vec_deterministic(&key).unwrap(),
        [&[0xA4], others, secret].concat()
    );
}

#[test]
fn integer_keys_work_in_the_other_formats() {
    let header = Header {
        algorithm: Some(-7),
        ..Header::default()
    };
    assert_eq!(json::to_string(&header).unwrap(), r#"{"1":-7}"#);
    assert_eq!(json::from_str::<Header>(r#"{"1":-7}"#).unwrap(), header);
    // 4 is the key id's number and 1 the algorithm's, although the key id has index 1.
    for written in [
        msgpack::to_vec(&header),
        msgpack::to_vec_positional(&header),
    ] {
        assert_eq!(written.unwrap(), [0x81, 0x01, 0xF9]);
    }
    let read: Header = msgpack::from_slice(&[0x82, 0x01, 0xF9, 0x02, 0x00]).unwrap();
    assert_eq!(read, header);
}

#[test]
fn a_wrong_token_is_refused_with_its_place() {
    let error = cbor::from_slice::<Signed>(&bytes(MACED_FLOAT)).unwrap_err();
    assert_eq!(error.to_string(), "expected tag 18, found tag 17 (byte 0)");

    let error = cbor::from_slice::<Claims>(&[0xA1, 0x02, 0x07]).unwrap_err();
    assert_eq!(
        (error.code(), error.offset()),
        ("decode-type-mismatch", Some(2))
    );

    let token = bytes(SIGNED);
    for length in 0..token.len() {
        let error = cbor::from_slice::<Signed>(&token[..length]).unwrap_err();
        assert!(error.is_eof(), "{length}: {error}");
    }
}
