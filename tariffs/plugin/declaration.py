from tariffs.plugin.subjects import books, claims, contracts, studies

PLUGIN = books.PART + contracts.PART + claims.PART + studies.PART
