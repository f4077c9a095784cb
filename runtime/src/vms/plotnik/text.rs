//! The predicates on a node's text that take more than a slice method.

use super::error::Stop;
use regex::bytes::Regex;
use std::borrow::Cow;
use std::sync::OnceLock;

/// A regular expression that is built once, when it is first needed.
#[derive(Debug)]
pub struct Pattern {
    text: Cow<'static, str>,
    built: OnceLock<Result<Regex, regex::Error>>,
}

impl Pattern {
    pub const fn new(text: &'static str) -> Self {
        Self {
            text: Cow::Borrowed(text),
            built: OnceLock::new(),
        }
    }

    /// Builds the expression now, or says what is wrong with it.
    pub fn checked(text: &str) -> Result<Self, String> {
        let regex = Regex::new(text).map_err(|error| error.to_string())?;
        Ok(Self {
            text: Cow::Owned(text.to_owned()),
            built: OnceLock::from(Ok(regex)),
        })
    }

    #[inline]
    pub fn is_match(&self, text: &[u8]) -> Result<bool, Stop> {
        let built = self.built.get_or_init(|| Regex::new(&self.text));
        built
            .as_ref()
            .map(|regex| regex.is_match(text))
            .map_err(|_| Stop::Regex)
    }
}

#[inline]
pub fn contains(text: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(text, part).is_some()
}
