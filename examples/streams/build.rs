fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new().types("src/reading.rs").compile()
}
