fn main() {
    same::keeps::<without_std::Reading>(r#"{"names":["a"],"limits":{"1":2}}"#);
}
