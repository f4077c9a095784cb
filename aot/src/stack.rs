//! Room for the recursion of parsers and printers.

use crate::diagnostic::Diagnostic;

/// Runs compiler work on a stack that fits the deepest syntax tree that the loaders let through.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Diagnostic> {
    const STACK_BYTES: usize = 64 << 20;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work);
        let thread = thread
            .map_err(|error| Diagnostic::new("io", format!("cannot start a thread: {error}")))?;
        Ok(thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
