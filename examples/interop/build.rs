fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new()
        .types("src/survey.rs")
        .types("src/parcel.rs")
        .compile()
}
