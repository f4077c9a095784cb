//! Output that is too large to hold in memory, and still never leaves a file half-written.

use crate::terminal;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use vmir_aot::diagnostic::Diagnostic;

pub enum Output {
    /// Standard output, a device or a pipe.
    Stream {
        name: String,
        stream: Box<dyn Write>,
    },
    /// A draft, which takes the place of `path` once it is whole.
    File { path: PathBuf, draft: Draft },
}

impl Output {
    /// Standard output if there is no path.
    pub fn create(path: Option<&Path>) -> Result<Self, Diagnostic> {
        let Some(path) = path else {
            return Ok(Self::Stream {
                name: "the output".to_owned(),
                stream: terminal::stdout(),
            });
        };
        Self::open(path).map_err(|error| unwritable(&path.display().to_string(), &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Self::Stream {
                name: path.display().to_string(),
                stream: Box::new(BufWriter::new(File::create(path)?)),
            });
        }
        // A link stays, and what it points to is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let draft = Draft::beside(&path)?;
        if let Some(existing) = existing {
            draft
                .file
                .get_ref()
                .set_permissions(existing.permissions())?;
        }
        Ok(Self::File { path, draft })
    }

    /// A file for bytes that must wait their turn. It is on the output's disk, if there is one.
    pub fn spool(&self) -> Result<Draft, Diagnostic> {
        let path = match self {
            Self::Stream { .. } => std::env::temp_dir().join("vmir"),
            Self::File { path, .. } => path.clone(),
        };
        Draft::beside(&path).map_err(|error| unwritable(&path.display().to_string(), &error))
    }

    pub fn stream(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream { stream, .. } => stream,
            Self::File { draft, .. } => &mut draft.file,
        }
    }

    pub fn commit(mut self) -> Result<(), Diagnostic> {
        let done = self.stream().flush().and_then(|()| match &self {
            Self::Stream { .. } => Ok(()),
            Self::File { path, draft } => fs::rename(&draft.path, path),
        });
        done.map_err(|error| self.failure(&error))
    }

    pub fn failure(&self, error: &io::Error) -> Diagnostic {
        match self {
            Self::Stream { name, .. } => unwritable(name, error),
            Self::File { path, .. } => unwritable(&path.display().to_string(), error),
        }
    }
}

/// A temporary file, which is removed when it is dropped.
pub struct Draft {
    path: PathBuf,
    pub file: BufWriter<File>,
}

impl Draft {
    fn beside(path: &Path) -> io::Result<Self> {
        let mut path = path.as_os_str().to_owned();
        path.push(format!(".{:08x}.tmp", fastrand::u32(..)));
        Ok(Self {
            file: BufWriter::new(File::create_new(&path)?),
            path: path.into(),
        })
    }

    pub fn copy_to(&mut self, output: &mut dyn Write) -> io::Result<()> {
        self.file.rewind()?;
        io::copy(self.file.get_mut(), output).map(drop)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // It is gone already if it was committed.
        let _ = fs::remove_file(&self.path);
    }
}

fn unwritable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new("io", format!("cannot write {name}: {error}"))
}
