mod models;
fn main() {
    let dir = std::env::args().nth(1).unwrap();
    macro_rules! t {
        ($t:ty, $f:expr) => {{
            let bytes = std::fs::read($f).unwrap();
            let ours: $t = vmir_runtime::json::from_slice(&bytes).unwrap();
            let theirs: $t = serde_json::from_slice(&bytes).unwrap();
            let m = vmir_runtime::msgpack::to_vec(&ours).unwrap();
            let c = vmir_runtime::cbor::to_vec(&ours).unwrap();
            println!(
                "{} {} {} {} {} {}",
                stringify!($t),
                ours == theirs,
                vmir_runtime::json::to_vec(&ours).unwrap() == serde_json::to_vec(&ours).unwrap(),
                m == rmp_serde::to_vec_named(&ours).unwrap(),
                vmir_runtime::msgpack::from_slice::<$t>(&m).unwrap() == ours,
                vmir_runtime::cbor::from_slice::<$t>(&c).unwrap() == ours
            );
        }};
    }
    t!(models::twitter::Twitter, format!("{dir}/twitter.json"));
    t!(models::citm::Catalog, format!("{dir}/citm_catalog.json"));
    t!(models::canada::Canada, format!("{dir}/canada.json"));
    t!(models::events::TaggedLog, "/tmp/ev/tag_last.json");
    t!(models::events::UntaggedLog, "/tmp/ev/untagged.json");
    t!(models::events::FlattenedLog, "/tmp/ev/flattened.json");
}
