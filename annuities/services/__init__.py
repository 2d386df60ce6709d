"""Everything that changes an agreement or a rate. An agreement's lock also covers its payments and entries."""
