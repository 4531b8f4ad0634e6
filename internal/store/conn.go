package store

import (
	"context"
	"database/sql/driver"

	"modernc.org/sqlite"
)

// conn is a connection and the statements prepared on it. It uses the driver without database/sql,
// whose pool and locks would only repeat what [DB] does.
type conn struct {
	driver     driver.Conn
	statements map[string]statement
	args       []driver.NamedValue // room for one statement's, which the driver copies before it runs
}

type statement interface {
	driver.StmtExecContext
	driver.StmtQueryContext
	Close() error
}

func connect(source string) (*conn, error) {
	connector, err := sqlite.NewConnector(source)
	if err != nil {
		return nil, err
	}
	opened, err := connector.Connect(context.Background())
	if err != nil {
		return nil, err
	}
	return &conn{driver: opened, statements: map[string]statement{}}, nil
}

// maxStatements bounds the cache, since searches make up their SQL.
const maxStatements = 300

// with lends out the prepared form of a query and its arguments. It leaves the cache meanwhile, so that the
// same query may run again inside its own loop.
func (c *conn) with(query string, args []any, use func(statement, []driver.NamedValue) error) error {
	named := c.args[:0]
	for i, arg := range args {
		value, err := driver.DefaultParameterConverter.ConvertValue(arg)
		if err != nil {
			return err
		}
		named = append(named, driver.NamedValue{Ordinal: i + 1, Value: value})
	}
	c.args = named
	defer clear(named) // or it would keep a large body in memory

	s := c.statements[query]
	if s == nil {
		prepared, err := c.driver.Prepare(query)
		if err != nil {
			return err
		}
		s = prepared.(statement)
	}
	c.statements[query] = nil
	defer c.remember(query, s)
	return use(s, named)
}

func (c *conn) remember(query string, s statement) {
	if len(c.statements) > maxStatements {
		c.forget()
	}
	if nested := c.statements[query]; nested != nil {
		_ = nested.Close()
	}
	c.statements[query] = s
}

func (c *conn) exec(query string) error {
	return c.with(query, nil, func(s statement, _ []driver.NamedValue) error {
		_, err := s.ExecContext(context.Background(), nil)
		return err
	})
}

func (c *conn) forget() {
	for _, s := range c.statements {
		if s != nil {
			_ = s.Close()
		}
	}
	clear(c.statements)
}

func (c *conn) close() error {
	if c == nil {
		return nil
	}
	c.forget()
	return c.driver.Close()
}
