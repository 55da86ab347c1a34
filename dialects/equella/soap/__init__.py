"""SOAP is a second way into the services that the REST routes use.

endpoints       the table of operations, from which calls are dispatched and the WSDL is made
envelope        requests, responses and faults on the wire
operations      one function for each operation
item_xml        an item as XML, which `saving` reads back
"""
