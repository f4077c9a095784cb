fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new()
        // Every type that derives serde's traits gets a decoder and an encoder...
        .all_types()
        // ...and one decoder comes from a stored program.
        .program("place.vmirb", "Place")
        .shape_id("Place", 1)
        .compile()
}
