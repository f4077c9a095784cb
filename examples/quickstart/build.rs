fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new()
        // Every type in this file gets a decoder and an encoder...
        .schema("model.rs")
        // ...and one decoder comes from a stored program.
        .program("place.vmirb", "Place")
        .shape_id("Place", 1)
        .compile()
}
