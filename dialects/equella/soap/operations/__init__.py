"""Each function here is one operation. Its annotations are its signature in the WSDL."""
