fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new().schema("model.rs").compile()
}
