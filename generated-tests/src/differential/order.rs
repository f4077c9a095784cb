//! Comparing outcomes without regard to the order of maps and sets.

use super::Outcome;
use std::str::Chars;

/// Whether two outcomes are the same. With `has_hash_order`, an encoding may hold its bytes in
/// another order, and may meet another of its faults first.
pub(super) fn same(left: &Outcome, right: &Outcome, has_hash_order: bool) -> bool {
    let same_value = match (&left.decoded, &right.decoded) {
        (Ok(left), Ok(right)) => left == right || sorted_debug(left) == sorted_debug(right),
        (left, right) => left == right,
    };
    let same_encoding = |parts: (&Result<String, String>, &Result<String, String>)| match parts {
        (Ok(left), Ok(right)) if has_hash_order => sorted_bytes(left) == sorted_bytes(right),
        (Err(_), Err(_)) if has_hash_order => true,
        (left, right) => left == right,
    };
    same_value
        && left.encoded.len() == right.encoded.len()
        && left.encoded.iter().zip(&right.encoded).all(same_encoding)
}

fn sorted_bytes(hex: &str) -> Vec<&[u8]> {
    let mut bytes: Vec<&[u8]> = hex.as_bytes().chunks(2).collect();
    bytes.sort_unstable();
    bytes
}

/// `Debug` output with the members of each pair of braces sorted.
pub fn sorted_debug(text: &str) -> String {
    members(&mut text.chars()).join(", ")
}

/// Reads up to the closing bracket.
fn members(rest: &mut Chars<'_>) -> Vec<String> {
    let (mut found, mut member) = (Vec::new(), String::new());
    while let Some(next) = rest.next() {
        match next {
            ')' | ']' | '}' => break,
            ',' => found.push(std::mem::take(&mut member).trim().to_owned()),
            '(' | '[' | '{' => {
                let mut inner = members(rest);
                if next == '{' {
                    inner.sort();
                }
                let close = if next == '(' {
                    ')'
                } else if next == '[' {
                    ']'
                } else {
                    '}'
                };
                member += &format!("{next}{}{close}", inner.join(", "));
            }
            '"' | '\'' => {
                member.push(next);
                while let Some(letter) = rest.next() {
                    member.push(letter);
                    match letter {
                        '\\' => member.extend(rest.next()),
                        _ if letter == next => break,
                        _ => {}
                    }
                }
            }
            _ => member.push(next),
        }
    }
    found.push(member.trim().to_owned());
    found
}

#[test]
fn only_the_order_within_braces_is_ignored() {
    assert_eq!(
        sorted_debug(r#"[{"b,}": {2, 1}, "a": '"'}]"#),
        r#"[{"a": '"', "b,}": {1, 2}}]"#
    );
    assert_ne!(sorted_debug("[1, 2]"), sorted_debug("[2, 1]"));
    assert_ne!(
        sorted_debug("A { x: 1, y: 2 }"),
        sorted_debug("A { x: 2, y: 1 }")
    );
}
