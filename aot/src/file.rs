//! Input files held in memory, and the one place that reads and writes the disk.

use crate::diagnostic::{Diagnostic, Place};
use std::borrow::Cow;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::{fmt, fs};

/// The largest program or type file that is read by default.
pub const DEFAULT_SIZE_LIMIT: u64 = 64 << 20;

/// A named input; cheap to clone.
#[derive(Clone)]
pub struct File {
    name: Arc<str>,
    bytes: Arc<[u8]>,
    /// The offset of each line feed in its text.
    line_ends: Arc<OnceLock<Vec<usize>>>,
}

impl PartialEq for File {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.line_ends, &other.line_ends)
            || (self.name == other.name && self.bytes == other.bytes)
    }
}

impl Eq for File {}

impl File {
    pub fn new(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        Self {
            name: name.into(),
            bytes: bytes.as_ref().into(),
            line_ends: Arc::default(),
        }
    }

    /// Reads a file of at most `limit` bytes.
    pub fn read(path: &Path, limit: u64) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        Self::from_reader(
            &name,
            fs::File::open(path).map_err(|error| unreadable(&name, &error))?,
            limit,
        )
    }

    /// Reads a stream of at most `limit` bytes.
    pub fn from_reader(name: &str, reader: impl Read, limit: u64) -> Result<Self, Diagnostic> {
        let mut bytes = Vec::new();
        reader
            .take(limit.saturating_add(1))
            .read_to_end(&mut bytes)
            .map_err(|error| unreadable(name, &error))?;
        if bytes.len() as u64 > limit {
            let message = format!("{name} is larger than the program size limit of {limit} bytes");
            return Err(Diagnostic::new("size-limit", message)
                .help("raise it with `Config::size_limit` or `--size-limit`"));
        }
        Ok(Self::new(name, bytes))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name without its folders, which is all that generated code may mention.
    pub fn base_name(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or(&self.name)
    }

    /// The base name up to its first dot: `fib` for `programs/fib.fkb.json`.
    pub fn stem(&self) -> &str {
        self.base_name().split('.').next().unwrap_or_default()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The line, from 1, of an offset in [`File::text`].
    pub fn line_at(&self, offset: usize) -> usize {
        let ends = self.line_ends.get_or_init(|| {
            let text = self.text().unwrap_or_default();
            text.match_indices('\n').map(|(end, _)| end).collect()
        });
        1 + ends.partition_point(|&end| end < offset)
    }

    /// The text without its byte-order mark, from UTF-8 or UTF-16.
    pub fn text(&self) -> Result<Cow<'_, str>, Diagnostic> {
        vmir_runtime::__tools::decode_text(&self.bytes).map_err(|(offset, message)| {
            Diagnostic::new("invalid-encoding", message).at(self, Place::Byte(offset))
        })
    }
}

fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::new("io", format!("cannot read {name}: {error}"))
}

impl fmt::Debug for File {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}

/// Replaces a file in one step, and leaves it alone if it already holds these bytes.
pub fn write_if_changed(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let failed = |error: std::io::Error| {
        Diagnostic::new("io", format!("cannot write {}: {error}", path.display()))
    };
    // A device or a pipe cannot be replaced, only written to.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, bytes).map_err(failed);
    }
    if fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut draft = target.clone().into_os_string();
    draft.push(format!(".{}.tmp", std::process::id()));
    target
        .parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(&draft, bytes))
        .and_then(|()| fs::rename(&draft, &target))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
        .map_err(failed)
}
