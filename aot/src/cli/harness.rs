//! The `main.rs` of the crate that `--compiled` builds. The command holds this file as text.

#![forbid(unsafe_code)]
#![allow(warnings)]

mod driver;
mod program;
mod protocol;

// The user's type files name each other from `crate` on.
use program::*;
use std::io::{self, BufWriter, LineWriter, Write};

/// Generated code recurses where the program does; only the pages that it touches are ever mapped.
const STACK_BYTES: usize = 1 << 30;

fn main() -> io::Result<()> {
    let server = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(serve);
    server.map_or_else(|_| serve(), |thread| thread.join().unwrap_or_else(|_| std::process::exit(101)))
}

fn serve() -> io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let interactive = std::env::var_os("VMIR_LINE_BUFFERED").is_some();
    let (mut requests, mut replies) = (io::stdin().lock(), BufWriter::new(io::stdout().lock()));
    while let Some((_, input)) = protocol::read_frame(&mut requests) {
        let mut output: Box<dyn Write> = if interactive {
            Box::new(LineWriter::new(Frames(&mut replies)))
        } else {
            Box::new(BufWriter::new(Frames(&mut replies)))
        };
        let result = driver::run(&arguments, &input, &mut output);
        drop(output);
        match result {
            Ok(()) => protocol::write_frame(&mut replies, protocol::SUCCESS, b"")?,
            Err(failure) => {
                let offset = failure.offset.map(|offset| offset.to_string()).unwrap_or_default();
                let text = format!("{offset}\0{}\0{}{}", failure.code.len(), failure.code, failure.message);
                protocol::write_frame(&mut replies, protocol::FAILURE, text.as_bytes())?;
            }
        }
        replies.flush()?;
    }
    Ok(())
}

/// Sends what is written to it as `OUTPUT` frames.
struct Frames<W>(W);

impl<W: Write> Write for Frames<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        protocol::write_frame(&mut self.0, protocol::OUTPUT, bytes)?;
        self.0.flush()?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
