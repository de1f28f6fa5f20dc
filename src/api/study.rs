//! `study`
