fn main() -> Result<(), vmir_build::Error> {
    vmir_build::Config::new()
        .types("src/model.rs")
        .program("programs/post_decode.vmir", "Post")
        .shape_id("Post", 1)
        .program("programs/post_encode.vmir", "Post")
        .program("programs/length_decode.vmir", "Length")
        .shape_id("Length", 2)
        .compile()
}
