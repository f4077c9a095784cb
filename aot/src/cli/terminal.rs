//! Standard streams: `-` as a file, colour, and readers that stop early.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use vmir_aot::diagnostic::{Diagnostic, Diagnostics};
use vmir_aot::file::{File, write_if_changed};

static PIPE_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether a reader such as `head` has had enough, which is no error.
pub fn pipe_closed() -> bool {
    PIPE_CLOSED.load(Ordering::Relaxed)
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn read(path: &Path, limit: u64) -> Result<File, Diagnostic> {
    if is_standard_stream(path) {
        File::from_reader("<stdin>", io::stdin(), limit)
    } else {
        File::read(path, limit)
    }
}

/// Replaces the file, or prints if there is none.
pub fn write(path: Option<&Path>, bytes: &[u8]) -> Result<(), Diagnostic> {
    if let Some(path) = path.filter(|path| !is_standard_stream(path)) {
        return write_if_changed(path, bytes);
    }
    let mut output = stdout();
    let written = output.write_all(bytes).and_then(|()| output.flush());
    written.map_err(|error| Diagnostic::new("io", format!("cannot write the output: {error}")))
}

pub fn stdout() -> Box<dyn Write> {
    buffered(io::stdout())
}

pub fn stderr() -> Box<dyn Write> {
    buffered(io::stderr())
}

fn buffered(stream: impl Write + IsTerminal + 'static) -> Box<dyn Write> {
    if stream.is_terminal() {
        Box::new(io::LineWriter::new(stream))
    } else {
        Box::new(BufWriter::new(Watched(stream)))
    }
}

/// Whether standard error takes colour, by `NO_COLOR`, `CLICOLOR_FORCE` and what it is connected to.
pub fn colour() -> bool {
    anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
}

pub fn report(errors: &Diagnostics) {
    note(&errors.render(colour()));
}

pub fn warn(warning: &Diagnostic) {
    note(&warning.render_warning(colour()));
}

/// Prints a line on standard error. If that fails, there is nowhere left to say so.
pub fn note(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

struct Watched<W>(W);

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect_err(watch)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().inspect_err(watch)
    }
}

fn watch(error: &io::Error) {
    PIPE_CLOSED.fetch_or(error.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed);
}
