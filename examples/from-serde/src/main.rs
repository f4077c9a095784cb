//! A serde crate moved over: `build.rs` and the `include_codecs!` line are new, and the calls below
//! were `serde_json::from_str` and `serde_json::to_string_pretty`.

mod model;

use model::Order;
use vmir_runtime::json;

vmir_runtime::include_codecs!();

const ORDER: &str = include_str!("../order.json");

fn main() -> Result<(), vmir_runtime::Error> {
    let order: Order = json::from_str(ORDER)?;
    println!("{}", json::to_string_pretty(&order)?);
    Ok(())
}

// The derives are still there, so serde can vouch for the move.
#[test]
fn serde_json_reads_and_writes_the_same() {
    let order: Order = json::from_str(ORDER).unwrap();
    assert_eq!(order, serde_json::from_str(ORDER).unwrap());
    assert_eq!(
        json::to_string_pretty(&order).unwrap(),
        serde_json::to_string_pretty(&order).unwrap()
    );
}

#[test]
fn errors_now_have_a_path() {
    let error = json::from_str::<Order>(&ORDER.replace("14", "365")).unwrap_err();
    assert_eq!(
        (error.code(), error.path().as_str(), error.line()),
        ("decode-out-of-range", "payment.days", Some(7))
    );
}
