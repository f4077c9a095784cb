const MODELS: [&str; 15] = [
    "borrowed",
    "builds",
    "canada",
    "cargo",
    "citm",
    "events",
    "instruments",
    "mesh",
    "prose",
    "rustdoc",
    "small",
    "sparse",
    "stepwise",
    "thirds",
    "twitter",
];

fn main() -> Result<(), vmir_build::Error> {
    let mut config = vmir_build::Config::new();
    for model in MODELS {
        config = config.types(format!("src/models/{model}.rs"));
    }
    config
        .program("src/models/stepwise.vmir", "JobList")
        .shape_id("JobList", 1)
        .compile()
}
