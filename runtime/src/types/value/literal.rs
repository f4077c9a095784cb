//! Values written as JSON in Rust source.

use super::{Value, to_value};
use crate::Encode;

/// Makes a [`Value`] from a JSON literal, as `serde_json::json!` does. A value or a key may be any
/// expression whose type has [`Encode`]; it is borrowed, not moved.
///
/// ```
/// let name = String::from("Ada");
/// let value = vmir_runtime::value!({
///     "name": name,
///     "scores": [1, -2.5, null, name.len() + 1],
///     name.to_lowercase(): {"admin": true},
/// });
/// assert_eq!(value.to_string(), r#"{"name":"Ada","scores":[1,-2.5,null,4],"ada":{"admin":true}}"#);
/// ```
///
/// # Panics
///
/// If an expression's codec refuses it. [`to_value`] returns that error instead.
#[doc(alias = "json")]
#[macro_export]
macro_rules! value {
    (null) => { $crate::Value::Null };
    ([$($items:tt)*]) => { $crate::__value_members!(items [] $($items)*) };
    ({$($entries:tt)*}) => { $crate::__value_members!(entries [] () $($entries)*) };
    ($expression:expr) => { $crate::__tools::interpolate(&$expression) };
}

/// Takes one member at a time. A member of one token goes back to `value!`, since it may be `null`
/// or a literal container; a longer one is an expression.
#[doc(hidden)]
#[macro_export]
macro_rules! __value_members {
    (items [$($done:expr,)*]) => { $crate::Value::Array(::std::vec![$($done),*]) };
    // A flat list at once, so that a long one does not meet the recursion limit.
    (items [] $($item:tt),+ $(,)?) => { $crate::Value::Array(::std::vec![$($crate::value!($item)),+]) };
    (items [$($done:expr,)*] $item:tt $(, $($rest:tt)*)?) => {
        $crate::__value_members!(items [$($done,)* $crate::value!($item),] $($($rest)*)?)
    };
    (items [$($done:expr,)*] $item:expr $(, $($rest:tt)*)?) => {
        $crate::__value_members!(items [$($done,)* $crate::value!($item),] $($($rest)*)?)
    };

    (entries [$($done:expr,)*] ()) => {
        <$crate::Value as ::core::iter::FromIterator<($crate::Value, $crate::Value)>>::from_iter([$($done),*])
    };
    // A key is the tokens before the colon: those gathered in parentheses, and one more.
    (entries [$($done:expr,)*] ($($key:tt)*) $last:tt : $value:tt $(, $($rest:tt)*)?) => {
        $crate::__value_members!(
            entries [$($done,)* ($crate::value!($($key)* $last), $crate::value!($value)),] () $($($rest)*)?
        )
    };
    (entries [$($done:expr,)*] ($($key:tt)*) $last:tt : $value:expr $(, $($rest:tt)*)?) => {
        $crate::__value_members!(
            entries [$($done,)* ($crate::value!($($key)* $last), $crate::value!($value)),] () $($($rest)*)?
        )
    };
    (entries $done:tt ($($key:tt)*) $next:tt $($rest:tt)*) => {
        $crate::__value_members!(entries $done ($($key)* $next) $($rest)*)
    };
    (entries $done:tt ($($key:tt)+)) => {
        ::core::compile_error!(::core::concat!("expected `key: value`, found `", ::core::stringify!($($key)+), "`"))
    };
}

/// An expression in [`value!`].
#[track_caller]
pub fn interpolate<T: Encode + ?Sized>(expression: &T) -> Value {
    match to_value(expression) {
        Ok(value) => value,
        Err(error) => panic!("an expression in `value!` cannot be encoded: {error}"),
    }
}
