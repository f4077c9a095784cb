//! Errors and warnings about the files that the compiler reads.

use crate::file::File;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;
use std::ops::Range;

/// One finding, with its stable kebab-case code and, where known, its place and a fix.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic(Box<Finding>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Finding {
    code: String,
    message: String,
    place: Option<(File, Place)>,
    help: Option<String>,
}

/// Where in a file a finding is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Place {
    Whole,
    /// A byte range of [`File::text`].
    Text(Range<usize>),
    /// An offset in a binary file.
    Byte(usize),
}

impl Diagnostic {
    pub fn new(code: impl Into<String>, message: impl Into<String>) -> Self {
        Self(Box::new(Finding {
            code: code.into(),
            message: message.into(),
            place: None,
            help: None,
        }))
    }

    #[must_use]
    pub fn at(mut self, file: &File, place: Place) -> Self {
        self.0.place = Some((file.clone(), place));
        self
    }

    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub fn code(&self) -> &str {
        &self.0.code
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What [`Diagnostic::help`] was given.
    pub fn advice(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    pub fn place(&self) -> Option<&(File, Place)> {
        self.0.place.as_ref()
    }

    /// Its file and offset, for sorting.
    pub fn position(&self) -> Option<(String, usize)> {
        self.0.place.as_ref().map(|(file, place)| match place {
            Place::Whole => (file.name().to_owned(), 0),
            Place::Text(Range { start: offset, .. }) | Place::Byte(offset) => {
                (file.name().to_owned(), *offset)
            }
        })
    }

    /// The finding as an error, with a source excerpt if its place is in text.
    pub fn render(&self, colour: bool) -> String {
        self.render_as(Level::ERROR, colour)
    }

    pub fn render_warning(&self, colour: bool) -> String {
        self.render_as(Level::WARNING, colour)
    }

    fn render_as(&self, level: Level<'_>, colour: bool) -> String {
        let Finding {
            code,
            message,
            place,
            help,
        } = &*self.0;
        let text = place
            .as_ref()
            .and_then(|(file, _)| file.text().ok())
            .unwrap_or_default();
        let title = match place {
            Some((file, Place::Whole)) => format!("{}: {message}", file.name()),
            Some((file, Place::Byte(offset))) => {
                format!("{}, byte {offset}: {message}", file.name())
            }
            _ => message.clone(),
        };
        let mut group = Group::with_title(level.primary_title(title).id(code.as_str()));
        if let Some((file, Place::Text(range))) = place {
            let boundary =
                |offset: usize| (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at));
            let start = boundary(range.start).unwrap_or(0);
            let span = start..boundary(range.end).unwrap_or(0).max(start);
            let snippet = Snippet::source(&*text).path(file.name());
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(span)));
        }
        if let Some(help) = help {
            group = group.element(Level::HELP.message(help.as_str()));
        }
        if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        }
        .render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

/// All the errors of one run; never empty.
#[derive(Clone, PartialEq, Eq)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    /// The first error's code.
    pub fn code(&self) -> &str {
        self.0.first().map_or("", Diagnostic::code)
    }

    pub fn render(&self, colour: bool) -> String {
        self.0
            .iter()
            .map(|error| error.render(colour))
            .collect::<Vec<String>>()
            .join("\n\n")
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(error: Diagnostic) -> Self {
        Self(vec![error])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Diagnostics {}

/// Quotes untrusted text for a message: shortened, with control characters escaped.
pub use vmir_runtime::__tools::quoted;
