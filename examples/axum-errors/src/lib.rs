//! An axum handler that tells the client where its JSON is wrong.
//!
//! [`Json`] takes the place of `axum::Json`. To listen on a port, turn on axum's `tokio` and `http1`
//! features and hand [`app`] to `axum::serve`.

pub mod model;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use model::{Booking, Confirmation, Problem};
use vmir_runtime::{Decode, Encode, Error, json};

pub fn app() -> Router {
    Router::new().route("/bookings", post(book))
}

async fn book(Json(booking): Json<Booking>) -> Json<Confirmation> {
    let adults = booking
        .guests
        .iter()
        .filter(|guest| guest.age >= 18)
        .count();
    Json(Confirmation {
        room: booking.room,
        adults,
    })
}

/// A JSON body, in a request or in a response.
pub struct Json<T>(pub T);

impl<T: for<'de> Decode<'de>, S: Send + Sync> FromRequest<S> for Json<T> {
    type Rejection = Response;

    async fn from_request(request: Request, state: &S) -> Result<Self, Response> {
        // A form on another site can post any text, but not under this type.
        let media_type = request
            .headers()
            .get(header::CONTENT_TYPE)
            .and_then(|value| value.to_str().ok()?.split(';').next());
        if !media_type.is_some_and(|name| name.trim().eq_ignore_ascii_case("application/json")) {
            return Err(StatusCode::UNSUPPORTED_MEDIA_TYPE.into_response());
        }
        // This applies axum's limit on the size of a body.
        let body = Bytes::from_request(request, state)
            .await
            .map_err(IntoResponse::into_response)?;
        json::from_slice(&body)
            .map(Self)
            .map_err(|error| refusal(&error))
    }
}

fn refusal(error: &Error) -> Response {
    let is_well_formed = error.code().starts_with("decode-");
    let status = if is_well_formed {
        StatusCode::UNPROCESSABLE_ENTITY
    } else {
        StatusCode::BAD_REQUEST
    };
    let problem = Problem {
        code: error.code().to_owned(),
        message: error.message().to_owned(),
        path: error.path(),
        line: error.line(),
        column: error.column(),
    };
    (status, Json(problem)).into_response()
}

impl<T: Encode> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        match json::to_vec(&self.0) {
            Ok(body) => ([(header::CONTENT_TYPE, "application/json")], body).into_response(),
            Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        }
    }
}
