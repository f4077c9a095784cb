use vmir_build::{Config, Error};

fn main() -> Result<(), Error> {
    Config::new().module("programs/calendar.nol").compile()?;

    let benchmarks =
        stack_bench::list_programs("NOLANG_CORPUS", ".nol").expect("the benchmarks can be listed");
    benchmarks
        .into_iter()
        .fold(Config::new(), Config::module)
        .compile()
}
