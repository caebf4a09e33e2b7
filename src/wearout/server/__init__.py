"""`wearout serve`: JSON-RPC 2.0, with one message on each line.

parameters
    What a request may hold. Its checks and its schema both follow from the one declaration.
lives, scenarios, records
    The methods, and the beliefs and lives that they take.
protocol, schema
    The envelope; and the list of methods, with the description of it all.
"""
