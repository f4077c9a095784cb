use axum::body::{Body, to_bytes};
use axum::http::Request;
use tower_service::Service;

/// Calls the router in process, and gives the status and the body.
fn post(media_type: &str, body: &str) -> (u16, String) {
    let request = Request::post("/bookings")
        .header("content-type", media_type)
        .body(Body::from(body.to_owned()));
    let response = pollster::block_on(axum_errors::app().call(request.unwrap())).unwrap();
    let status = response.status().as_u16();
    let body = pollster::block_on(to_bytes(response.into_body(), usize::MAX)).unwrap();
    (status, String::from_utf8(body.to_vec()).unwrap())
}

#[test]
fn a_client_learns_where_its_body_is_wrong() {
    let booking =
        r#"{"room": "12", "guests": [{"name": "A", "age": 40}, {"name": "B", "age": 9}]}"#;
    assert_eq!(
        post("application/json; charset=utf-8", booking),
        (200, r#"{"room":"12","adults":1}"#.to_owned())
    );
    let problem = r#"{"code":"decode-out-of-range","message":"900 is out of range for u8","path":"guests[1].age","line":1,"column":74}"#;
    assert_eq!(
        post("application/json", &booking.replace('9', "900")),
        (422, problem.to_owned())
    );
    assert_eq!(post("application/json", &booking[..30]).0, 400);
    assert_eq!(post("text/plain", booking).0, 415);
    assert_eq!(post("application/json", &" ".repeat(3 << 20)).0, 413);
}
