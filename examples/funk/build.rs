use vmir_build::{Config, Error};

fn main() -> Result<(), Error> {
    Config::new()
        .module("programs/thermostat.fkb.json")
        .compile()?;

    let benchmarks = stack_bench::list_programs("FUNK_CORPUS", ".fkb.json")
        .expect("the benchmarks can be listed");
    benchmarks
        .into_iter()
        .fold(Config::new(), Config::module)
        .compile()
}
