//! JSON Pointers (RFC 6901), such as `/users/0/name`.

use std::borrow::Cow;

/// The keys that `pointer` is made of, or `None` if it is neither empty nor starts with `/`.
pub(crate) fn keys(pointer: &str) -> Option<impl Iterator<Item = Cow<'_, str>>> {
    let mut parts = pointer.split('/');
    (parts.next() == Some("")).then(|| parts.map(unescape))
}

fn unescape(part: &str) -> Cow<'_, str> {
    if part.contains('~') {
        part.replace("~1", "/").replace("~0", "~").into()
    } else {
        part.into()
    }
}

/// The place in an array that `key` stands for. It has no sign and no leading zero.
pub(crate) fn index(key: &str) -> Option<usize> {
    let is_plain = key == "0" || !key.starts_with(['0', '+']);
    key.parse().ok().filter(|_| is_plain)
}
