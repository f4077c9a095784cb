fn main() -> Result<(), vmir_build::Error> {
    let models = ["borrowed", "canada", "citm", "events", "small", "twitter"];
    models
        .iter()
        .fold(vmir_build::Config::new(), |config, model| {
            config.types(format!("src/models/{model}.rs"))
        })
        .compile()
}
