//! The functions behind the test programs' host predicates. Scratch crates include this file.

use vmir_runtime::Value;

/// Host predicate 1, when decoding.
pub fn is_whole<T>(node: Option<&T>, wanted: bool) -> bool {
    node.is_some() == wanted
}

/// Host predicate 2, when decoding: whether the token is an integer above `floor`.
pub fn is_above(kind: &str, payload: &Value, floor: i64) -> Result<bool, String> {
    match payload {
        Value::Float(_) => Err(format!("this {kind} is not whole")),
        _ => Ok(payload.as_i64().is_some_and(|number| number > floor)),
    }
}

/// Host predicate 3, when encoding. It takes a value of any type, and goes by its constants.
pub fn is_longer<T: ?Sized>(_value: &T, text: &str, length: i64) -> Result<bool, String> {
    usize::try_from(length)
        .map(|length| text.len() > length)
        .map_err(|_| format!("{length} is no length"))
}

/// Host predicate 4, when encoding.
pub fn starts_with(name: &str, prefix: &str) -> Result<bool, String> {
    if name == "?" {
        Err("nobody is called that".to_owned())
    } else {
        Ok(name.starts_with(prefix))
    }
}
