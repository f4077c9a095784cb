mod benchmark_text;

fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new()
        .module("greeting.letters")
        .pointed(true)
        .compile()?;
    vmir_build::Config::new()
        .module(benchmark_text::write())
        .compile()
}
