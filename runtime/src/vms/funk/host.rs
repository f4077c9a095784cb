//! What a program can reach outside itself.

use super::value::Value;
use std::io::{self, Read, Write};
use std::path::PathBuf;

/// The embedder's side of a run. By default a program can only print.
pub trait Host {
    /// Takes what `print`, `say` and `putc` write, which need not be UTF-8.
    ///
    /// # Errors
    ///
    /// An error ends the run with `output-failed`.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Opens a file for `fread_list`. If that fails, it is asked again with `../` in front.
    ///
    /// # Errors
    ///
    /// A second error ends the run with `E4305`.
    fn open(&mut self, path: &str) -> io::Result<Box<dyn Read>> {
        let _ = path;
        Err(files_refused())
    }

    /// Carries out a `CALL_HOST`.
    ///
    /// # Errors
    ///
    /// The reason for a refusal, which ends the run with `E_EFFECT`.
    fn effect(&mut self, name: &str, arguments: &[Value]) -> Result<Value, String> {
        let _ = (name, arguments);
        Err("this host has no effects".to_owned())
    }
}

fn files_refused() -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, "this host allows no files")
}

/// A host that prints to a writer, and may read files.
#[derive(Debug)]
pub struct Console<W> {
    output: W,
    folder: Option<PathBuf>,
}

impl<W: Write> Console<W> {
    /// A host that allows no files.
    pub fn new(output: W) -> Self {
        Self {
            output,
            folder: None,
        }
    }

    /// Allows every file that the process can read, with relative paths starting at `folder`.
    /// To confine a program, implement [`Host::open`] yourself.
    #[must_use]
    pub fn with_files(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folder = Some(folder.into());
        self
    }
}

impl<W: Write> Host for Console<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.output.write_all(bytes)
    }

    fn open(&mut self, path: &str) -> io::Result<Box<dyn Read>> {
        let folder = self.folder.as_ref().ok_or_else(files_refused)?;
        Ok(Box::new(std::fs::File::open(folder.join(path))?))
    }
}
