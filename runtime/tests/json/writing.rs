//! What the sink writes, beside `serde_json`.

use vmir_runtime::{Value, json};

#[test]
fn pretty_bytes_are_laid_out_as_an_array_of_numbers() {
    for bytes in [vec![], vec![7], vec![1, 20, 255]] {
        assert_eq!(
            json::to_string_pretty(&[Value::Bytes(bytes.clone())]).unwrap(),
            serde_json::to_string_pretty(&[serde_bytes::Bytes::new(&bytes)]).unwrap()
        );
    }
}
