fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new()
        .module("queries/functions.ptkq")
        .module("queries/calls.ptkq")
        .compile()
}
