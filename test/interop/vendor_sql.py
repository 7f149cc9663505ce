"""Runs SQL through the vendor's client, its DB-API and its SQLAlchemy dialect."""

import datetime
import decimal
import json

import gpudb
import sqlalchemy as sa

from exchange import serve


def cases(url, cases):
    """What each case's statement gives: its rows and count, or its error."""
    db = gpudb.GPUdb(host=url)

    def outcome(case):
        for statement in case["setup"]:
            reply = db.execute_sql(statement)
            if not reply.is_ok():
                return {"setupError": f"{statement}: {reply.get_error_msg()}"}
        options = {"query_parameters": json.dumps(case["params"])} if "params" in case else {}
        reply = db.execute_sql_and_decode(case["sql"], options=options, get_column_major=False)
        if not reply.is_ok():
            return {"error": reply.get_error_msg()}
        rows = [list(record.values()) for record in reply["records"]]
        return {"rows": rows, "affected": reply["count_affected"]}

    return [outcome(case) for case in cases]


def dbapi(url):
    connection = gpudb.connect("kinetica://", url=url)
    connection.execute("CREATE TABLE pets (id INT NOT NULL, name VARCHAR(16), PRIMARY KEY (id))")
    connection.executemany("INSERT INTO pets VALUES (?, ?)", [[1, "Rex"], [2, None]])
    connection.execute("INSERT INTO pets VALUES ($1, $2)", [3, "O'Malley"])
    updated = connection.execute("UPDATE pets SET name = ? WHERE name IS NULL", ["Tom"]).rowcount
    cursor = connection.execute("SELECT id, name FROM pets WHERE id > ? ORDER BY id", [1])
    return {
        "updated": updated,
        "columns": [column[0] for column in cursor.description],
        "rows": [list(row) for row in cursor.fetchall()],
    }


def alchemy(url):
    engine = sa.create_engine("kinetica://", connect_args={"url": url})
    declared = sa.MetaData()
    books = sa.Table(
        "books",
        declared,
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("title", sa.String(32), nullable=False),
        sa.Column("price", sa.DECIMAL(10, 2)),
        sa.Column("published", sa.Date),
    )
    declared.create_all(engine)
    with engine.connect() as connection:
        connection.execute(books.insert(), [{"id": 1, "title": "Emma"}, {"id": 2, "title": "Kim"}])
        full = {"id": 3, "title": "Ulysses", "price": 12.5, "published": "1922-02-02"}
        connection.execute(books.insert().values(full))
        connection.execute(books.delete().where(books.c.title == "Emma"))

        reflected = sa.Table("books", sa.MetaData(), autoload_with=connection)
        rows = connection.execute(sa.select(books).order_by(books.c.id).limit(5)).all()
        count = connection.scalar(sa.select(sa.func.count()).select_from(reflected))
    tables = sa.inspect(engine).get_table_names()
    declared.drop_all(engine)

    def plain(value):
        return str(value) if isinstance(value, (datetime.date, decimal.Decimal)) else value

    return {
        "rows": [[plain(value) for value in row] for row in rows],
        "count": count,
        "tables": tables,
        "columns": [[each.name, each.nullable, each.primary_key] for each in reflected.columns],
        "types": [type(each.type).__name__ for each in reflected.columns],
    }


serve(cases, dbapi, alchemy)
