-- Fill, index, join and rewrite an in-memory database of @rows orders.
CREATE TABLE orders(id INTEGER PRIMARY KEY, customer TEXT, amount INT, note TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < @rows)
INSERT INTO orders
SELECT i, 'customer' || (i * 7919 % 5003), i * 104729 % 1000,
       printf('%.*c', 10 + i * 31 % 200, 'x') FROM n;
CREATE INDEX by_customer ON orders(customer, amount);
CREATE TABLE totals AS
SELECT customer, sum(amount) AS total, group_concat(upper(note)) AS notes
FROM orders GROUP BY customer;
UPDATE orders SET note = replace(note, 'xxx', 'y') || customer WHERE id % 3 = 0;
DELETE FROM orders WHERE amount % 5 = 0;
SELECT count(*), sum(length(note)), sum(total) FROM orders JOIN totals USING (customer);
SELECT customer, total, length(notes) FROM totals ORDER BY total DESC, customer LIMIT 20;
SELECT count(DISTINCT lower(note) || amount) FROM orders;
