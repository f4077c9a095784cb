fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new().all_types().compile()
}
